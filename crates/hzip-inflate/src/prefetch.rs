//! Asking for memory before it is needed.
#![allow(unsafe_code)]

use hzip_cpu::Isa;

const LINE: usize = 64;

/// Asks for the `len` bytes that start `ahead` bytes after `from`, wherever that is.
#[inline(always)]
pub fn prefetch<T>(from: *const T, ahead: usize, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..len).step_by(LINE) {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: a prefetch is harmless at any address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(from.wrapping_byte_add(ahead + offset).cast()) };
    }
    _ = (from, ahead, len, LINE);
}

/// As [`prefetch`], for memory that will be written and that another core may hold.
#[inline(always)]
pub fn prefetch_to_write<I: Isa, T>(_: I, from: *const T, ahead: usize, len: usize) {
    // The first x86-64 processors refuse the instruction.
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        for offset in (0..len).step_by(LINE) {
            let line = from.wrapping_byte_add(ahead + offset);
            // SAFETY: a prefetch is harmless at any address.
            unsafe {
                core::arch::asm!("prefetchw [{}]", in(reg) line, options(nostack, preserves_flags, readonly));
            }
        }
        return;
    }
    prefetch(from, ahead, len);
}

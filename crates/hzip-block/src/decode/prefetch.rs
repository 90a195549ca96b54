//! Asking for memory before it is needed.
#![allow(unsafe_code)]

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

//! The few operations that the compiler cannot vectorise by itself. Each gives the same result on
//! every tier.
#![allow(unsafe_code)]

mod compare;
mod gather;

pub(crate) use compare::{common_prefix, common_suffix};
pub(crate) use gather::{flagged_offsets, retain_nonzero};

use hzip_cpu::Isa;

/// Asks for the cache line of `bytes[at]`, if there is one.
#[inline(always)]
pub(crate) fn prefetch<I: Isa>(_: I, bytes: &[u8], at: usize) {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: a prefetch reads nothing and never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(bytes.as_ptr().wrapping_add(at).cast()) }
    }
    let _ = (bytes, at);
}

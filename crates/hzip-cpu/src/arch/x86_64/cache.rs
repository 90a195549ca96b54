//! Hints about stores on x86-64.

use core::arch::x86_64::*;

use super::{avx2::Avx2, avx512::Avx512, sse4::Sse4};
use crate::vector::WriteHints;

impl WriteHints for Sse4 {
    /// The processors of this tier may lack `prefetchw`, so the line is only read.
    #[inline(always)]
    fn prefetch_to_write(self, address: *const u8) {
        // SAFETY: a prefetch reads nothing and never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }
}

impl WriteHints for Avx2 {
    #[inline(always)]
    fn prefetch_to_write(self, address: *const u8) {
        prefetchw(address);
    }
}

impl WriteHints for Avx512 {
    #[inline(always)]
    fn prefetch_to_write(self, address: *const u8) {
        prefetchw(address);
    }
}

#[inline(always)]
fn prefetchw(address: *const u8) {
    // SAFETY: a prefetch reads nothing and never faults, whatever the address.
    unsafe {
        core::arch::asm!("prefetchw [{:r}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags))
    }
}

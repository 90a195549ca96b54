//! Hints about stores on aarch64.

use super::neon::Neon;
use crate::vector::WriteHints;

impl WriteHints for Neon {
    #[inline(always)]
    fn prefetch_to_write(self, address: *const u8) {
        // SAFETY: a prefetch reads nothing and never faults, whatever the address.
        unsafe {
            core::arch::asm!("prfm pstl2keep, [{:x}]", in(reg) address.addr(), options(nomem, nostack, preserves_flags))
        }
    }
}

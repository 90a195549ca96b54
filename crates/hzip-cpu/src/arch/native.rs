//! An architecture that has only the portable tier.

use super::portable::Portable;
use crate::kernel::{Isa, Kernel};
use crate::tier::Tier;

pub(crate) const TIERS: [Tier; 1] = [Tier::Portable];

pub(crate) fn best_tier() -> Tier {
    Tier::Portable
}

/// # Safety
/// The machine must have `tier`.
#[inline]
pub(crate) unsafe fn run<K: Kernel>(_: Tier, kernel: K) -> K::Output {
    Portable.run(kernel)
}

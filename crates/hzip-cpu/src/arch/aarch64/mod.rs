//! The tiers of aarch64. NEON is among the build's target features, so there is nothing to detect.

mod cache;
mod neon;
mod neon_shorts;

use super::portable::Portable;
use crate::kernel::{Isa, Kernel};
use crate::tier::Tier;

pub(crate) const TIERS: [Tier; 2] = [Tier::Portable, Tier::Neon];

pub(crate) fn best_tier() -> Tier {
    Tier::Neon
}

/// # Safety
/// The machine must have `tier`.
#[inline]
pub(crate) unsafe fn run<K: Kernel>(tier: Tier, kernel: K) -> K::Output {
    match tier {
        Tier::Neon => neon::Neon.run(kernel),
        _ => Portable.run(kernel),
    }
}

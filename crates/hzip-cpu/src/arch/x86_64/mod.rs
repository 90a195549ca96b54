//! The tiers of x86-64.

mod avx2;
mod avx2_shorts;
mod avx512;
mod cache;
mod shared;
mod sse4;
mod sse4_shorts;

use super::portable::Portable;
use crate::kernel::{Isa, Kernel};
use crate::tier::Tier;

pub(crate) const TIERS: [Tier; 4] = [Tier::Portable, Tier::Sse4, Tier::Avx2, Tier::Avx512];

pub(crate) fn best_tier() -> Tier {
    #[cfg(feature = "std")]
    macro_rules! has {
        ($($feature:tt),+) => { $(std::is_x86_feature_detected!($feature))&&+ };
    }
    #[cfg(not(feature = "std"))]
    macro_rules! has {
        ($($feature:tt),+) => { cfg!(all($(target_feature = $feature),+)) };
    }
    let sse4 = has!("ssse3", "sse4.1", "sse4.2", "popcnt");
    let avx2 = has!("avx2", "bmi1", "bmi2", "lzcnt");
    let avx512 = has!("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl");
    let later_additions =
        has!("avx512vbmi", "avx512vbmi2", "avx512vpopcntdq", "gfni", "vpclmulqdq");
    match (sse4, avx2, avx512 && later_additions) {
        (true, true, true) => Tier::Avx512,
        (true, true, false) => Tier::Avx2,
        (true, false, _) => Tier::Sse4,
        (false, ..) => Tier::Portable,
    }
}

/// # Safety
/// The machine must have `tier`.
#[inline]
pub(crate) unsafe fn run<K: Kernel>(tier: Tier, kernel: K) -> K::Output {
    // SAFETY: the caller vouches for the tier.
    unsafe {
        match tier {
            Tier::Avx512 => avx512::Avx512::new().run(kernel),
            Tier::Avx2 => avx2::Avx2::new().run(kernel),
            Tier::Sse4 => sse4::Sse4::new().run(kernel),
            _ => Portable.run(kernel),
        }
    }
}

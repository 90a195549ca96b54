//! Which tier this machine runs.
#![allow(unsafe_code)]

use crate::arch::native;
use crate::kernel::Kernel;
use crate::tier::Tier;

/// Proof that this machine can run a [`Tier`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Tier);

impl Cpu {
    /// The tier that every machine runs.
    pub const PORTABLE: Self = Self(Tier::Portable);

    /// The best tier that this machine has and `HZIP_CPU` allows.
    #[cfg(feature = "std")]
    pub fn detect() -> Self {
        static DETECTED: std::sync::OnceLock<Cpu> = std::sync::OnceLock::new();
        *DETECTED.get_or_init(|| Self::capped(&std::env::var_os("HZIP_CPU").unwrap_or_default()))
    }

    /// The best tier that the build's target features promise.
    #[cfg(not(feature = "std"))]
    pub fn detect() -> Self {
        Self(native::best_tier())
    }

    #[cfg(feature = "std")]
    fn capped(name: &std::ffi::OsStr) -> Self {
        let cap = native::TIERS.into_iter().find(|tier| name.eq_ignore_ascii_case(tier.name()));
        Self(cap.map_or(native::best_tier(), |cap| cap.min(native::best_tier())))
    }

    /// Every tier of this architecture up to the detected one, so that a test can run them all.
    pub fn available() -> impl Iterator<Item = Self> {
        native::TIERS.into_iter().filter(|&tier| tier <= Self::detect().0).map(Self)
    }

    /// The tier that this value vouches for.
    pub const fn tier(self) -> Tier {
        self.0
    }

    /// Runs the copy of `kernel` that was compiled for this tier.
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: a `Cpu` is never made with more than the best tier.
        unsafe { native::run(self.0, kernel) }
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn a_name_caps_the_tier_only_if_it_is_of_this_architecture() {
        let best = native::best_tier();
        assert!(native::TIERS.is_sorted() && native::TIERS.contains(&best));
        for tier in [Tier::Portable, Tier::Neon, Tier::Sse4, Tier::Avx2, Tier::Avx512] {
            let expected = if native::TIERS.contains(&tier) { tier.min(best) } else { best };
            assert_eq!(Cpu::capped(tier.name().to_uppercase().as_ref()).tier(), expected);
        }
        assert_eq!(Cpu::capped("mmx".as_ref()).tier(), best);
    }
}

//! The sets of instructions that kernels are compiled for.

use core::cmp::Ordering;

/// A set of instructions that kernels are compiled for. Of two tiers of one architecture, the
/// greater includes the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// Whatever the build's target always has.
    Portable,
    /// x86-64 with AVX2, BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// x86-64 with AVX-512 F, BW, CD, DQ, VL, VBMI, VBMI2 and VPOPCNTDQ, and with GFNI and
    /// VPCLMULQDQ: Ice Lake, Zen 4 and later.
    Avx512,
    /// x86-64 with SSSE3, SSE4.2 and POPCNT. It is less than [`Tier::Avx2`].
    Sse4,
    /// Little-endian aarch64 with NEON. It is greater only than [`Tier::Portable`].
    Neon,
}

impl Tier {
    /// The tier's spelling in `HZIP_CPU`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Neon => "neon",
            Self::Sse4 => "sse4",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// The order of the tiers. That of the variants is fixed by their numbers, which callers can see.
    const fn rank(self) -> u8 {
        match self {
            Self::Portable => 0,
            Self::Neon => 1,
            Self::Sse4 => 2,
            Self::Avx2 => 3,
            Self::Avx512 => 4,
        }
    }
}

impl Ord for Tier {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Tier {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

//! The sets of instructions that kernels are compiled for.

/// A set of instructions that kernels are compiled for. Of two tiers of one architecture, the
/// greater includes the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// Whatever the build's target always has.
    Portable,
    /// Little-endian aarch64 with NEON.
    Neon,
    /// x86-64 with SSSE3, SSE4.2 and POPCNT.
    Sse4,
    /// x86-64 with AVX2, BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// x86-64 with AVX-512 F, BW, CD, DQ, VL, VBMI, VBMI2 and VPOPCNTDQ, and with GFNI and
    /// VPCLMULQDQ: Ice Lake, Zen 4 and later.
    Avx512,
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
}

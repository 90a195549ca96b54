//! Which instructions this machine has.

/// A set of instructions that kernels are compiled for. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// Whatever the build's target always has.
    Portable,
    /// x86-64 with AVX2, BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// x86-64 with AVX-512 F, BW, CD, DQ, VL, VBMI, VBMI2 and VPOPCNTDQ, and with GFNI and
    /// VPCLMULQDQ: Ice Lake, Zen 4 and later.
    Avx512,
}

impl Tier {
    const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    /// The tier's spelling in `HZIP_CPU`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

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
        *DETECTED.get_or_init(|| {
            let asked = std::env::var_os("HZIP_CPU").unwrap_or_default();
            let cap = Tier::ALL.into_iter().find(|tier| asked.eq_ignore_ascii_case(tier.name()));
            Self(cap.map_or(hardware(), |cap| cap.min(hardware())))
        })
    }

    /// The best tier that the build's target features promise.
    #[cfg(not(feature = "std"))]
    pub fn detect() -> Self {
        Self(hardware())
    }

    /// Every tier up to the detected one, so that a test can run them all.
    pub fn available() -> impl Iterator<Item = Self> {
        Tier::ALL.into_iter().filter(|&tier| tier <= Self::detect().0).map(Self)
    }

    /// The tier that this value vouches for.
    pub const fn tier(self) -> Tier {
        self.0
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
fn hardware() -> Tier {
    #[cfg(feature = "std")]
    macro_rules! has {
        ($($feature:tt),+) => { $(std::is_x86_feature_detected!($feature))&&+ };
    }
    #[cfg(not(feature = "std"))]
    macro_rules! has {
        ($($feature:tt),+) => { cfg!(all($(target_feature = $feature),+)) };
    }
    let avx2 = has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt");
    let avx512 = has!("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl");
    let later_additions =
        has!("avx512vbmi", "avx512vbmi2", "avx512vpopcntdq", "gfni", "vpclmulqdq");
    match (avx2, avx512 && later_additions) {
        (true, true) => Tier::Avx512,
        (true, false) => Tier::Avx2,
        (false, _) => Tier::Portable,
    }
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
fn hardware() -> Tier {
    Tier::Portable
}

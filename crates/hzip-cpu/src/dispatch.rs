//! Compiling one loop for every tier.
#![allow(unsafe_code)]

use crate::{Cpu, Tier};

/// A hot loop, written once.
pub trait Kernel {
    /// What the loop returns.
    type Output;

    /// The loop. Mark it and all that it calls `#[inline(always)]`: only inlined code is compiled
    /// with the tier's instructions.
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// A tier as a type. A value of it exists only on a machine that has [`Isa::TIER`], so code that
/// holds one may use that tier's intrinsics.
pub trait Isa: Copy + sealed::Sealed {
    /// The instructions that may be used.
    const TIER: Tier;
    /// Whether those of [`Tier::Avx2`] are among them.
    const AVX2: bool = !matches!(Self::TIER, Tier::Portable);
    /// Whether those of [`Tier::Avx512`] are among them.
    const AVX512: bool = matches!(Self::TIER, Tier::Avx512);

    /// Runs `kernel` in a function of its own, with the registers to itself.
    fn run<K: Kernel>(self, kernel: K) -> K::Output;

    /// Runs `body` in a function of its own. The closure must be marked `#[inline(always)]` to be
    /// compiled for this tier, which [`outline!`](crate::outline) does.
    #[inline(always)]
    fn outline<T>(self, body: impl FnOnce() -> T) -> T {
        self.run(Closure(body))
    }
}

/// `outline!(isa, expression)` evaluates the expression in a function of its own, compiled for that
/// [`Isa`]. A loop then has the registers to itself, and a name in profiles.
#[macro_export]
macro_rules! outline {
    ($isa:expr, $body:expr) => {
        $crate::Isa::outline(
            $isa,
            #[inline(always)]
            || $body,
        )
    };
}

struct Closure<F>(F);

impl<T, F: FnOnce() -> T> Kernel for Closure<F> {
    type Output = T;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> T {
        self.0()
    }
}

mod sealed {
    pub trait Sealed {}
}

#[derive(Clone, Copy)]
struct Portable;

impl sealed::Sealed for Portable {}

impl Isa for Portable {
    const TIER: Tier = Tier::Portable;

    #[inline(never)]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }
}

// A target without SSE2, such as a kernel's, has no vector registers to compile for.
macro_rules! x86_tier {
    ($tier:ident, $($features:literal),+) => {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        #[derive(Clone, Copy)]
        struct $tier;

        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        impl sealed::Sealed for $tier {}

        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        impl Isa for $tier {
            const TIER: Tier = Tier::$tier;

            #[inline(never)]
            fn run<K: Kernel>(self, kernel: K) -> K::Output {
                $(#[target_feature(enable = $features)])+
                fn compiled<K: Kernel>(kernel: K) -> K::Output {
                    kernel.run($tier)
                }
                // SAFETY: `self` was made by `Cpu::run`, after these features were detected.
                unsafe { compiled(kernel) }
            }
        }
    };
}

x86_tier!(Avx2, "avx2,bmi1,bmi2,lzcnt,popcnt");
x86_tier!(
    Avx512,
    "avx2,bmi1,bmi2,lzcnt,popcnt",
    "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512vpopcntdq",
    "gfni,vpclmulqdq"
);

impl Cpu {
    /// Runs the copy of `kernel` that was compiled for this tier.
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.tier() {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Tier::Avx512 => Avx512.run(kernel),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Tier::Avx2 => Avx2.run(kernel),
            _ => Portable.run(kernel),
        }
    }
}

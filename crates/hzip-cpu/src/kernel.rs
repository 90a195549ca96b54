//! A hot loop, and the tier that it is compiled for.

use crate::tier::Tier;
use crate::vector::{ByteOps, ShortVectors, Vectors, WriteHints};

/// A hot loop, written once.
pub trait Kernel {
    /// What the loop returns.
    type Output;

    /// The loop. Mark it and all that it calls `#[inline(always)]`: only inlined code is compiled
    /// with the tier's instructions.
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// A tier as a type. A value of it exists only on a machine that has [`Isa::TIER`], so code that
/// holds one may use that tier's intrinsics, and the [`vector`](crate::vector) layer.
pub trait Isa: Vectors + ShortVectors + ByteOps + WriteHints + sealed::Sealed {
    /// The instructions that may be used.
    const TIER: Tier;
    /// Whether those of [`Tier::Avx2`] are among them.
    const AVX2: bool = matches!(Self::TIER, Tier::Avx2 | Tier::Avx512);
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

pub(crate) mod sealed {
    pub trait Sealed {}
}

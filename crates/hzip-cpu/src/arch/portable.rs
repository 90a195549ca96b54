//! The tier that every machine runs. Its vectors have one lane.

use crate::kernel::sealed::Sealed;
use crate::kernel::{Isa, Kernel};
use crate::tier::Tier;
use crate::vector::{ByteOps, Mask, U32s, Vectors};

#[derive(Clone, Copy)]
pub(super) struct Portable;

#[derive(Clone, Copy)]
pub(super) struct Vector(u32);

#[derive(Clone, Copy)]
pub(super) struct Lane(bool);

impl Sealed for Portable {}

impl Isa for Portable {
    const TIER: Tier = Tier::Portable;

    #[inline(never)]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }
}

impl ByteOps for Portable {}

impl crate::vector::WriteHints for Portable {}

impl Vectors for Portable {
    type U32s = Vector;

    #[inline(always)]
    fn splat(self, value: u32) -> Vector {
        Vector(value)
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> Vector {
        Vector(from[0])
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> Vector {
        Vector(from[0].into())
    }

    #[inline(always)]
    fn dot_products<'a>(self, row: impl Fn(usize) -> &'a [u8; 16], weights: [u32; 4]) -> Vector {
        let mut sum = 0u32;
        for (&word, weight) in row(0).as_chunks().0.iter().zip(weights) {
            sum = sum.wrapping_add(u32::from_le_bytes(word).wrapping_mul(weight));
        }
        Vector(sum)
    }
}

impl U32s for Vector {
    const LEN: usize = 1;

    type Mask = Lane;

    #[inline(always)]
    fn store(self, to: &mut [u32]) {
        to[0] = self.0;
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    #[inline(always)]
    fn least(self) -> u32 {
        self.0
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    fn above(self, other: Self) -> Self::Mask {
        Lane(self.0 > other.0)
    }

    #[inline(always)]
    fn nonzero(self) -> Self::Mask {
        Lane(self.0 != 0)
    }

    #[inline(always)]
    fn compress(self, _: Lane) -> Self {
        self
    }

    #[inline(always)]
    fn running_max(self) -> Self {
        self
    }

    #[inline(always)]
    fn shift_up(self) -> Self {
        Self(0)
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        self
    }
}

impl Mask for Lane {
    #[inline(always)]
    fn bits(self) -> u32 {
        self.0.into()
    }

    #[inline(always)]
    fn count(self) -> usize {
        self.0.into()
    }
}

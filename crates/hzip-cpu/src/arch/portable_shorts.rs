//! Eight 16-bit numbers in an array, for the compiler to do with as it can.

use super::portable::Portable;
use crate::vector::{ShortVectors, U16s};

#[derive(Clone, Copy)]
pub(super) struct Vector([u16; 8]);

impl ShortVectors for Portable {
    type U16s = Vector;

    #[inline(always)]
    fn splat_u16(self, value: u16) -> Vector {
        Vector([value; _])
    }

    #[inline(always)]
    fn load_halves(self, from: &[u32]) -> [Vector; 2] {
        let from = &from[..Vector::LEN];
        [each(|lane| from[lane] as u16), each(|lane| (from[lane] >> 16) as u16)]
    }
}

impl U16s for Vector {
    const LEN: usize = 8;

    #[inline(always)]
    fn store(self, to: &mut [u16]) {
        to[..Self::LEN].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn store_pairs(self, other: Self, to: &mut [[u16; 2]]) {
        for (lane, pair) in to[..Self::LEN].iter_mut().enumerate() {
            *pair = [self.0[lane], other.0[lane]];
        }
    }

    #[inline(always)]
    fn first(self) -> u16 {
        self.0[0]
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        each(|lane| self.0[lane].wrapping_add(other.0[lane]))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        each(|lane| self.0[lane].wrapping_sub(other.0[lane]))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        each(|lane| self.0[lane].min(other.0[lane]))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        each(|lane| self.0[lane] & other.0[lane])
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        each(|lane| self.0[lane] & !other.0[lane])
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        each(|lane| self.0[lane] | other.0[lane])
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        each(|lane| self.0[lane] >> bits)
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        each(|lane| if self.0[lane] == other.0[lane] { u16::MAX } else { 0 })
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        let moved =
            |sums: Self, by: usize| each(|lane| if lane < by { 0 } else { sums.0[lane - by] });
        let twos = self.plus(moved(self, 1));
        let fours = twos.plus(moved(twos, 2));
        fours.plus(moved(fours, 4))
    }

    #[inline(always)]
    fn shift_in(self, before: Self) -> Self {
        each(|lane| if lane == 0 { before.0[Self::LEN - 1] } else { self.0[lane - 1] })
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        Self([self.0[Self::LEN - 1]; _])
    }
}

#[inline(always)]
fn each(lane: impl FnMut(usize) -> u16) -> Vector {
    Vector(core::array::from_fn(lane))
}

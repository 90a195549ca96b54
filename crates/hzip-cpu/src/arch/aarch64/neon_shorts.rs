//! Eight 16-bit numbers on aarch64.

use core::arch::aarch64::*;

use super::neon::Neon;
use crate::vector::{ShortVectors, U16s};

#[derive(Clone, Copy)]
pub(super) struct Vector(uint16x8_t);

impl ShortVectors for Neon {
    type U16s = Vector;

    #[inline(always)]
    fn splat_u16(self, value: u16) -> Vector {
        // SAFETY: the build has NEON.
        unsafe { Vector(vdupq_n_u16(value)) }
    }

    #[inline(always)]
    fn load_halves(self, from: &[u32]) -> [Vector; 2] {
        // SAFETY: the build has NEON, and the slice is as long as the lanes.
        unsafe {
            let uint16x8x2_t(low, high) = vld2q_u16(from[..8].as_ptr().cast());
            [Vector(low), Vector(high)]
        }
    }
}

impl U16s for Vector {
    const LEN: usize = 8;

    #[inline(always)]
    fn store(self, to: &mut [u16]) {
        // SAFETY: the build has NEON, and the slice is as long as the lanes.
        unsafe { vst1q_u16(to[..Self::LEN].as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn store_pairs(self, other: Self, to: &mut [[u16; 2]]) {
        // SAFETY: the build has NEON, and the slice is as long as the lanes.
        unsafe { vst2q_u16(to[..Self::LEN].as_mut_ptr().cast(), uint16x8x2_t(self.0, other.0)) }
    }

    #[inline(always)]
    fn first(self) -> u16 {
        // SAFETY: the build has NEON.
        unsafe { vgetq_lane_u16::<0>(self.0) }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vaddq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vsubq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vminq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vandq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vbicq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vorrq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vshlq_u16(self.0, vdupq_n_s16(-(bits as i16)))) }
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vceqq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vcleq_u16(self.0, other.0)) }
    }

    #[inline(always)]
    fn select(self, then: Self, otherwise: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vbslq_u16(self.0, then.0, otherwise.0)) }
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        // SAFETY: the build has NEON.
        unsafe {
            let zero = vdupq_n_u16(0);
            let twos = self.plus(Self(vextq_u16::<7>(zero, self.0)));
            let fours = twos.plus(Self(vextq_u16::<6>(zero, twos.0)));
            fours.plus(Self(vextq_u16::<4>(zero, fours.0)))
        }
    }

    #[inline(always)]
    fn shift_in(self, before: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vextq_u16::<7>(before.0, self.0)) }
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vdupq_laneq_u16::<7>(self.0)) }
    }
}

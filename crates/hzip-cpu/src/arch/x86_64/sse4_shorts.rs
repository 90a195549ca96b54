//! Eight 16-bit numbers on x86-64.

use core::arch::x86_64::*;

use super::sse4::Sse4;
use crate::vector::{ShortVectors, U16s};

#[derive(Clone, Copy)]
pub(super) struct Vector(__m128i);

impl ShortVectors for Sse4 {
    type U16s = Vector;

    #[inline(always)]
    fn splat_u16(self, value: u16) -> Vector {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Vector(_mm_set1_epi16(value as i16)) }
    }

    #[inline(always)]
    fn load_halves(self, from: &[u32]) -> [Vector; 2] {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe {
            let from = from[..8].as_ptr();
            let apart = _mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15);
            let front = _mm_shuffle_epi8(_mm_loadu_si128(from.cast()), apart);
            let back = _mm_shuffle_epi8(_mm_loadu_si128(from.add(4).cast()), apart);
            [Vector(_mm_unpacklo_epi64(front, back)), Vector(_mm_unpackhi_epi64(front, back))]
        }
    }
}

impl U16s for Vector {
    const LEN: usize = 8;

    #[inline(always)]
    fn store(self, to: &mut [u16]) {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { _mm_storeu_si128(to[..Self::LEN].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn store_pairs(self, other: Self, to: &mut [[u16; 2]]) {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe {
            let to = to[..Self::LEN].as_mut_ptr();
            _mm_storeu_si128(to.cast(), _mm_unpacklo_epi16(self.0, other.0));
            _mm_storeu_si128(to.add(4).cast(), _mm_unpackhi_epi16(self.0, other.0));
        }
    }

    #[inline(always)]
    fn first(self) -> u16 {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm_cvtsi128_si32(self.0) as u16 }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_add_epi16(self.0, other.0)) }
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_sub_epi16(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_min_epu16(self.0, other.0)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_and_si128(self.0, other.0)) }
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_andnot_si128(other.0, self.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_or_si128(self.0, other.0)) }
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_cmpeq_epi16(self.0, other.0)) }
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let twos = self.plus(Self(_mm_slli_si128::<2>(self.0)));
            let fours = twos.plus(Self(_mm_slli_si128::<4>(twos.0)));
            fours.plus(Self(_mm_slli_si128::<8>(fours.0)))
        }
    }

    #[inline(always)]
    fn shift_in(self, before: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_alignr_epi8::<14>(self.0, before.0)) }
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_shuffle_epi8(self.0, _mm_set1_epi16(0x0f0e))) }
    }
}

//! Sixteen 16-bit numbers on x86-64, with AVX2 and with AVX-512.

use core::arch::x86_64::*;

use super::avx2::Avx2;
use super::avx512::Avx512;
use crate::vector::{ShortVectors, U16s};

#[derive(Clone, Copy)]
pub(super) struct Vector(__m256i);

impl ShortVectors for Avx2 {
    type U16s = Vector;

    #[inline(always)]
    fn splat_u16(self, value: u16) -> Vector {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Vector(_mm256_set1_epi16(value as i16)) }
    }

    #[inline(always)]
    fn load_halves(self, from: &[u32]) -> [Vector; 2] {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe {
            let from = from[..16].as_ptr();
            let apart = _mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15);
            let apart = _mm256_broadcastsi128_si256(apart);
            let front = _mm256_loadu2_m128i(from.add(8).cast(), from.cast());
            let back = _mm256_loadu2_m128i(from.add(12).cast(), from.add(4).cast());
            let (front, back) =
                (_mm256_shuffle_epi8(front, apart), _mm256_shuffle_epi8(back, apart));
            [Vector(_mm256_unpacklo_epi64(front, back)), Vector(_mm256_unpackhi_epi64(front, back))]
        }
    }
}

impl ShortVectors for Avx512 {
    type U16s = Vector;

    #[inline(always)]
    fn splat_u16(self, value: u16) -> Vector {
        // SAFETY: this tier includes that one.
        unsafe { Avx2::new().splat_u16(value) }
    }

    #[inline(always)]
    fn load_halves(self, from: &[u32]) -> [Vector; 2] {
        // SAFETY: this tier includes that one.
        unsafe { Avx2::new().load_halves(from) }
    }
}

impl U16s for Vector {
    const LEN: usize = 16;

    #[inline(always)]
    fn store(self, to: &mut [u16]) {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { _mm256_storeu_si256(to[..Self::LEN].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn store_pairs(self, other: Self, to: &mut [[u16; 2]]) {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe {
            let to = to[..Self::LEN].as_mut_ptr();
            let front = _mm256_unpacklo_epi16(self.0, other.0);
            let back = _mm256_unpackhi_epi16(self.0, other.0);
            _mm256_storeu_si256(to.cast(), _mm256_permute2x128_si256::<0x20>(front, back));
            _mm256_storeu_si256(to.add(8).cast(), _mm256_permute2x128_si256::<0x31>(front, back));
        }
    }

    #[inline(always)]
    fn first(self) -> u16 {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm256_cvtsi256_si32(self.0) as u16 }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_add_epi16(self.0, other.0)) }
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_sub_epi16(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_min_epu16(self.0, other.0)) }
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_and_si256(self.0, other.0)) }
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_andnot_si256(other.0, self.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_or_si256(self.0, other.0)) }
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32))) }
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_cmpeq_epi16(self.0, other.0)) }
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let twos = self.plus(Self(_mm256_slli_si256::<2>(self.0)));
            let fours = twos.plus(Self(_mm256_slli_si256::<4>(twos.0)));
            let halves = fours.plus(Self(_mm256_slli_si256::<8>(fours.0)));
            let totals = _mm256_shuffle_epi8(halves.0, _mm256_set1_epi16(0x0f0e));
            halves.plus(Self(_mm256_permute2x128_si256::<0x08>(totals, totals)))
        }
    }

    #[inline(always)]
    fn shift_in(self, before: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let straddling = _mm256_permute2x128_si256::<0x21>(before.0, self.0);
            Self(_mm256_alignr_epi8::<14>(self.0, straddling))
        }
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let lasts = _mm256_shuffle_epi8(self.0, _mm256_set1_epi16(0x0f0e));
            Self(_mm256_permute4x64_epi64::<0xff>(lasts))
        }
    }
}

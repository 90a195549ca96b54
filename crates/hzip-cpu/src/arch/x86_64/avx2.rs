//! 256-bit vectors on x86-64.

use core::arch::x86_64::*;

use super::shared::{BitMask, list_bits, load_128, ones_at_end, ones_at_start, prefetch, x86_tier};
use crate::vector::tables::SET_BITS;
use crate::vector::{ByteOps, U32s, Vectors};

x86_tier!(Avx2, "avx2,bmi1,bmi2,lzcnt,popcnt");

#[derive(Clone, Copy)]
pub(super) struct Vector(__m256i);

impl Vectors for Avx2 {
    type U32s = Vector;

    #[inline(always)]
    fn splat(self, value: u32) -> Vector {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Vector(_mm256_set1_epi32(value as i32)) }
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { Vector(_mm256_loadu_si256(from[..8].as_ptr().cast())) }
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { Vector(_mm256_cvtepu8_epi32(_mm_loadl_epi64(from[..8].as_ptr().cast()))) }
    }

    #[inline(always)]
    fn dot_products<'a>(self, row: impl Fn(usize) -> &'a [u8; 16], weights: [u32; 4]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the weights are 128 bits.
        unsafe {
            let weights = _mm256_broadcastsi128_si256(_mm_loadu_si128(weights.as_ptr().cast()));
            let mut products = [weights; 4];
            for (lane, product) in products.iter_mut().enumerate() {
                let rows = _mm256_set_m128i(load_128(row(lane + 4)), load_128(row(lane)));
                *product = _mm256_mullo_epi32(rows, weights);
            }
            let [a, b, c, d] = products;
            let ab = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
            let cd = _mm256_add_epi32(_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
            Vector(_mm256_add_epi32(_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd)))
        }
    }
}

impl U32s for Vector {
    const LEN: usize = 8;

    type Mask = BitMask;

    #[inline(always)]
    fn store(self, to: &mut [u32]) {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { _mm256_storeu_si256(to[..8].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_max_epu32(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_min_epu32(self.0, other.0)) }
    }

    #[inline(always)]
    fn least(self) -> u32 {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let half = _mm_min_epu32(
                _mm256_castsi256_si128(self.0),
                _mm256_extracti128_si256::<1>(self.0),
            );
            let pairs = _mm_min_epu32(half, _mm_shuffle_epi32::<0b01_00_11_10>(half));
            _mm_cvtsi128_si32(_mm_min_epu32(pairs, _mm_srli_epi64::<32>(pairs))) as u32
        }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_add_epi32(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_or_si256(self.0, other.0)) }
    }

    #[inline(always)]
    fn above(self, other: Self) -> Self::Mask {
        self.max(other).differs_from(other)
    }

    #[inline(always)]
    fn nonzero(self) -> Self::Mask {
        // SAFETY: `self` vouches for the instructions.
        unsafe { self.differs_from(Self(_mm256_setzero_si256())) }
    }

    #[inline(always)]
    fn compress(self, keep: Self::Mask) -> Self {
        // SAFETY: `self` vouches for the instructions, and a table entry is 128 bits.
        unsafe {
            let order = _mm_loadu_si128(SET_BITS[keep.0 as usize % 256].as_ptr().cast());
            Self(_mm256_permutevar8x32_epi32(self.0, _mm256_cvtepu16_epi32(order)))
        }
    }

    #[inline(always)]
    fn running_max(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let pairs = self.max(Self(_mm256_slli_si256::<4>(self.0)));
            let halves = pairs.max(Self(_mm256_slli_si256::<8>(pairs.0)));
            let order = _mm256_setr_epi32(0, 0, 0, 0, 3, 3, 3, 3);
            halves.max(Self(_mm256_permutevar8x32_epi32(halves.0, order)))
        }
    }

    #[inline(always)]
    fn shift_up(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let order = _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6);
            Self(_mm256_blend_epi32::<1>(
                _mm256_permutevar8x32_epi32(self.0, order),
                _mm256_setzero_si256(),
            ))
        }
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm256_permutevar8x32_epi32(self.0, _mm256_set1_epi32(7))) }
    }
}

impl Vector {
    #[inline(always)]
    fn differs_from(self, other: Self) -> BitMask {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let equal = _mm256_castsi256_ps(_mm256_cmpeq_epi32(self.0, other.0));
            BitMask(_mm256_movemask_ps(equal) as u32 ^ 0xff)
        }
    }
}

impl ByteOps for Avx2 {
    #[inline(always)]
    fn common_prefix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        ones_at_start::<N>(self.equal_bytes(a, b))
    }

    #[inline(always)]
    fn common_suffix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        ones_at_end::<N>(self.equal_bytes(a, b))
    }

    #[inline(always)]
    fn equal_bits(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        self.equal_bytes(a, b) as u32
    }

    #[inline(always)]
    fn list_flags(self, flags: &[u8; 64], first: u16, places: &mut [u16; 64]) -> usize {
        list_bits(self.equal_bytes(flags, &[0xff; 64]), first, places)
    }

    #[inline(always)]
    fn look_up<const N: usize>(self, table: &[u8; N], keys: &mut [u8; 64]) {
        const { assert!(matches!(N, 16 | 32 | 48 | 64)) };
        // A shuffle gives zero for a negative key, so each row of 16 mends what those before it gave.
        // SAFETY: `self` vouches for the instructions, and `keys` is one vector long.
        unsafe {
            for keys in keys.as_chunks_mut::<32>().0 {
                let mut key = _mm256_loadu_si256(keys.as_ptr().cast());
                let (mut found, mut last) = (_mm256_setzero_si256(), _mm256_setzero_si256());
                for row in table.as_chunks().0 {
                    let row = _mm256_broadcastsi128_si256(load_128(row));
                    found = _mm256_xor_si256(
                        found,
                        _mm256_shuffle_epi8(_mm256_xor_si256(row, last), key),
                    );
                    (key, last) = (_mm256_sub_epi8(key, _mm256_set1_epi8(16)), row);
                }
                _mm256_storeu_si256(keys.as_mut_ptr().cast(), found);
            }
        }
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8], at: usize) {
        prefetch(bytes, at);
    }
}

impl Avx2 {
    /// A bit for each byte that is the same.
    #[inline(always)]
    pub(super) fn equal_bytes<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> u64 {
        // SAFETY: `self` vouches for the instructions, and all loads lie within the N bytes.
        unsafe {
            let (a, b) = (a.as_ptr(), b.as_ptr());
            if N == 16 {
                let equal = _mm_cmpeq_epi8(_mm_loadu_si128(a.cast()), _mm_loadu_si128(b.cast()));
                return (_mm_movemask_epi8(equal) as u32).into();
            }
            let mut bits = 0;
            for row in 0..N / 32 {
                let a = _mm256_loadu_si256(a.add(32 * row).cast());
                let b = _mm256_loadu_si256(b.add(32 * row).cast());
                bits |=
                    u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32) << (32 * row);
            }
            bits
        }
    }
}

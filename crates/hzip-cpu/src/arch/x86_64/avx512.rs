//! 512-bit vectors on x86-64.

use core::arch::x86_64::*;

use super::avx2::Avx2;
use super::shared::{BitMask, load_128, ones_at_end, ones_at_start, prefetch, x86_tier};
use crate::vector::tables::COUNTING;
use crate::vector::{ByteOps, U32s, Vectors};

x86_tier!(
    Avx512,
    "avx2,bmi1,bmi2,lzcnt,popcnt",
    "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2,avx512vpopcntdq",
    "gfni,vpclmulqdq"
);

#[derive(Clone, Copy)]
pub(super) struct Vector(__m512i);

impl Vectors for Avx512 {
    type U32s = Vector;

    #[inline(always)]
    fn splat(self, value: u32) -> Vector {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Vector(_mm512_set1_epi32(value as i32)) }
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { Vector(_mm512_loadu_si512(from[..16].as_ptr().cast())) }
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { Vector(_mm512_cvtepu8_epi32(_mm_loadu_si128(from[..16].as_ptr().cast()))) }
    }

    #[inline(always)]
    fn dot_products<'a>(self, row: impl Fn(usize) -> &'a [u8; 16], weights: [u32; 4]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the weights are 128 bits.
        unsafe {
            let weights = _mm512_broadcast_i32x4(_mm_loadu_si128(weights.as_ptr().cast()));
            let mut products = [weights; 4];
            for (lane, product) in products.iter_mut().enumerate() {
                let mut rows = _mm512_castsi128_si512(load_128(row(lane)));
                rows = _mm512_inserti32x4::<1>(rows, load_128(row(lane + 4)));
                rows = _mm512_inserti32x4::<2>(rows, load_128(row(lane + 8)));
                rows = _mm512_inserti32x4::<3>(rows, load_128(row(lane + 12)));
                *product = _mm512_mullo_epi32(rows, weights);
            }
            let [a, b, c, d] = products;
            let ab = _mm512_add_epi32(_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
            let cd = _mm512_add_epi32(_mm512_unpacklo_epi32(c, d), _mm512_unpackhi_epi32(c, d));
            Vector(_mm512_add_epi32(_mm512_unpacklo_epi64(ab, cd), _mm512_unpackhi_epi64(ab, cd)))
        }
    }
}

impl U32s for Vector {
    const LEN: usize = 16;

    type Mask = BitMask;

    #[inline(always)]
    fn store(self, to: &mut [u32]) {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { _mm512_storeu_si512(to[..16].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm512_max_epu32(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm512_min_epu32(self.0, other.0)) }
    }

    #[inline(always)]
    fn least(self) -> u32 {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm512_reduce_min_epu32(self.0) }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm512_add_epi32(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm512_or_si512(self.0, other.0)) }
    }

    #[inline(always)]
    fn above(self, other: Self) -> Self::Mask {
        // SAFETY: `self` vouches for the instructions.
        unsafe { BitMask(_mm512_cmpgt_epu32_mask(self.0, other.0).into()) }
    }

    #[inline(always)]
    fn nonzero(self) -> Self::Mask {
        // SAFETY: `self` vouches for the instructions.
        unsafe { BitMask(_mm512_test_epi32_mask(self.0, self.0).into()) }
    }

    #[inline(always)]
    fn compress(self, keep: Self::Mask) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm512_mask_compress_epi32(self.0, keep.0 as u16, self.0)) }
    }

    #[inline(always)]
    fn running_max(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let zero = _mm512_setzero_si512();
            let mut up_to = self.max(self.shift_up());
            up_to = up_to.max(Self(_mm512_alignr_epi32::<14>(up_to.0, zero)));
            up_to = up_to.max(Self(_mm512_alignr_epi32::<12>(up_to.0, zero)));
            up_to.max(Self(_mm512_alignr_epi32::<8>(up_to.0, zero)))
        }
    }

    #[inline(always)]
    fn shift_up(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm512_alignr_epi32::<15>(self.0, _mm512_setzero_si512())) }
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm512_permutexvar_epi32(_mm512_set1_epi32(15), self.0)) }
    }
}

impl ByteOps for Avx512 {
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
        // SAFETY: `self` vouches for the instructions, and all three arrays have 64 entries.
        unsafe {
            let set = _mm512_movepi8_mask(_mm512_loadu_si512(flags.as_ptr().cast()));
            let counting = _mm512_loadu_si512(COUNTING.as_ptr().cast());
            let found = _mm512_mask_compress_epi8(counting, set, counting);
            let (first, places) = (_mm512_set1_epi16(first as i16), places.as_mut_ptr());
            let low = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(found));
            _mm512_storeu_si512(places.cast(), _mm512_add_epi16(low, first));
            if set.count_ones() > 32 {
                let high = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64::<1>(found));
                _mm512_storeu_si512(places.add(32).cast(), _mm512_add_epi16(high, first));
            }
            set.count_ones() as usize
        }
    }

    #[inline(always)]
    fn look_up<const N: usize>(self, table: &[u8; N], keys: &mut [u8; 64]) {
        const { assert!(matches!(N, 16 | 32 | 48 | 64)) };
        // SAFETY: `self` vouches for the instructions, and the mask keeps the load within the
        // table.
        unsafe {
            let table = _mm512_maskz_loadu_epi8(u64::MAX >> (64 - N), table.as_ptr().cast());
            let found = _mm512_permutexvar_epi8(_mm512_loadu_si512(keys.as_ptr().cast()), table);
            _mm512_storeu_si512(keys.as_mut_ptr().cast(), found);
        }
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8], at: usize) {
        prefetch(bytes, at);
    }
}

impl Avx512 {
    /// A bit for each byte that is the same.
    #[inline(always)]
    fn equal_bytes<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> u64 {
        // SAFETY: `self` vouches for the instructions, and the arrays are one vector long.
        unsafe {
            if N != 64 {
                return Avx2::new().equal_bytes(a, b);
            }
            _mm512_cmpeq_epi8_mask(
                _mm512_loadu_si512(a.as_ptr().cast()),
                _mm512_loadu_si512(b.as_ptr().cast()),
            )
        }
    }
}

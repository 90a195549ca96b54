//! 128-bit vectors on x86-64.

use core::arch::x86_64::*;

use super::shared::{BitMask, list_bits, load_128, ones_at_end, ones_at_start, prefetch, x86_tier};
use crate::vector::tables::COMPRESS_4;
use crate::vector::{ByteOps, U32s, Vectors};

x86_tier!(Sse4, "ssse3,sse4.1,sse4.2,popcnt");

#[derive(Clone, Copy)]
pub(super) struct Vector(__m128i);

impl Vectors for Sse4 {
    type U32s = Vector;

    #[inline(always)]
    fn splat(self, value: u32) -> Vector {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Vector(_mm_set1_epi32(value as i32)) }
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { Vector(_mm_loadu_si128(from[..4].as_ptr().cast())) }
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> Vector {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { Vector(_mm_cvtepu8_epi32(_mm_loadu_si32(from[..4].as_ptr()))) }
    }

    #[inline(always)]
    fn dot_products<'a>(self, row: impl Fn(usize) -> &'a [u8; 16], weights: [u32; 4]) -> Vector {
        let weights = self.load(&weights).0;
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let a = _mm_mullo_epi32(load_128(row(0)), weights);
            let b = _mm_mullo_epi32(load_128(row(1)), weights);
            let c = _mm_mullo_epi32(load_128(row(2)), weights);
            let d = _mm_mullo_epi32(load_128(row(3)), weights);
            let ab = _mm_add_epi32(_mm_unpacklo_epi32(a, b), _mm_unpackhi_epi32(a, b));
            let cd = _mm_add_epi32(_mm_unpacklo_epi32(c, d), _mm_unpackhi_epi32(c, d));
            Vector(_mm_add_epi32(_mm_unpacklo_epi64(ab, cd), _mm_unpackhi_epi64(ab, cd)))
        }
    }
}

impl U32s for Vector {
    const LEN: usize = 4;

    type Mask = BitMask;

    #[inline(always)]
    fn store(self, to: &mut [u32]) {
        // SAFETY: `self` vouches for the instructions, and the slice is as long as the lanes.
        unsafe { _mm_storeu_si128(to[..4].as_mut_ptr().cast(), self.0) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_max_epu32(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_min_epu32(self.0, other.0)) }
    }

    #[inline(always)]
    fn least(self) -> u32 {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let pairs = _mm_min_epu32(self.0, _mm_shuffle_epi32::<0b01_00_11_10>(self.0));
            _mm_cvtsi128_si32(_mm_min_epu32(pairs, _mm_srli_epi64::<32>(pairs))) as u32
        }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_add_epi32(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_or_si128(self.0, other.0)) }
    }

    #[inline(always)]
    fn above(self, other: Self) -> Self::Mask {
        self.max(other).differs_from(other)
    }

    #[inline(always)]
    fn nonzero(self) -> Self::Mask {
        // SAFETY: `self` vouches for the instructions.
        unsafe { self.differs_from(Self(_mm_setzero_si128())) }
    }

    #[inline(always)]
    fn compress(self, keep: Self::Mask) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_shuffle_epi8(self.0, load_128(&COMPRESS_4[keep.0 as usize % 16]))) }
    }

    #[inline(always)]
    fn running_max(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let pairs = self.max(self.shift_up());
            pairs.max(Self(_mm_slli_si128::<8>(pairs.0)))
        }
    }

    #[inline(always)]
    fn shift_up(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_slli_si128::<4>(self.0)) }
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { Self(_mm_shuffle_epi32::<0xff>(self.0)) }
    }
}

impl Vector {
    #[inline(always)]
    fn differs_from(self, other: Self) -> BitMask {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            BitMask(
                _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(self.0, other.0))) as u32 ^ 0xf,
            )
        }
    }
}

impl ByteOps for Sse4 {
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
        // SAFETY: `self` vouches for the instructions, and the store fills `keys`.
        unsafe {
            for keys in keys.as_chunks_mut::<16>().0 {
                let (mut key, mut found, mut last) =
                    (load_128(keys), _mm_setzero_si128(), _mm_setzero_si128());
                for row in table.as_chunks().0 {
                    let change = _mm_xor_si128(load_128(row), last);
                    found = _mm_xor_si128(found, _mm_shuffle_epi8(change, key));
                    (key, last) = (_mm_sub_epi8(key, _mm_set1_epi8(16)), load_128(row));
                }
                _mm_storeu_si128(keys.as_mut_ptr().cast(), found);
            }
        }
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8], at: usize) {
        prefetch(bytes, at);
    }
}

impl Sse4 {
    /// A bit for each byte that is the same.
    #[inline(always)]
    fn equal_bytes<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> u64 {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let mut bits = 0;
            for (row, (a, b)) in a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate() {
                let equal = _mm_movemask_epi8(_mm_cmpeq_epi8(load_128(a), load_128(b)));
                bits |= u64::from(equal as u32) << (16 * row);
            }
            bits
        }
    }
}

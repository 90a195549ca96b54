//! 128-bit vectors on aarch64.
//!
//! NEON has no instruction that gathers a bit from each lane, and moving from a vector to a general
//! register is slow. So each operation stays in vectors until it has one number, and moves that.

use core::arch::aarch64::*;

use crate::kernel::sealed::Sealed;
use crate::kernel::{Isa, Kernel};
use crate::tier::Tier;
use crate::vector::tables::{COMPRESS_4, COUNTING, SET_BITS};
use crate::vector::{ByteOps, Mask, U32s, Vectors};

#[derive(Clone, Copy)]
pub(super) struct Neon;

#[derive(Clone, Copy)]
pub(super) struct Vector(uint32x4_t);

/// Some of four lanes. One sum across a vector gives both fields.
///
/// ```text
/// 10      8 7                  4 3    0
/// | count  | a bit for each lane | zero |
/// ```
#[derive(Clone, Copy)]
pub(super) struct CountedMask(u32);

impl Sealed for Neon {}

impl Isa for Neon {
    const TIER: Tier = Tier::Neon;

    #[inline(never)]
    fn run<K: Kernel>(self, kernel: K) -> K::Output {
        kernel.run(self)
    }
}

impl Vectors for Neon {
    type U32s = Vector;

    #[inline(always)]
    fn splat(self, value: u32) -> Vector {
        // SAFETY: the build has NEON.
        unsafe { Vector(vdupq_n_u32(value)) }
    }

    #[inline(always)]
    fn load(self, from: &[u32]) -> Vector {
        // SAFETY: the build has NEON, and the slice is as long as the lanes.
        unsafe { Vector(vld1q_u32(from[..4].as_ptr())) }
    }

    #[inline(always)]
    fn load_bytes(self, from: &[u8]) -> Vector {
        let bytes = u32::from_le_bytes(*from.first_chunk().expect("a byte for each lane"));
        // SAFETY: the build has NEON.
        unsafe {
            let bytes = vreinterpret_u8_u32(vdup_n_u32(bytes));
            Vector(vmovl_u16(vget_low_u16(vmovl_u8(bytes))))
        }
    }

    #[inline(always)]
    fn dot_products<'a>(self, row: impl Fn(usize) -> &'a [u8; 16], weights: [u32; 4]) -> Vector {
        let weights = self.load(&weights).0;
        // SAFETY: the build has NEON.
        unsafe {
            let mut products = [weights; 4];
            for (lane, product) in products.iter_mut().enumerate() {
                *product = vmulq_u32(vreinterpretq_u32_u8(load_128(row(lane))), weights);
            }
            let [a, b, c, d] = products;
            Vector(vpaddq_u32(vpaddq_u32(a, b), vpaddq_u32(c, d)))
        }
    }
}

impl U32s for Vector {
    const LEN: usize = 4;

    type Mask = CountedMask;

    #[inline(always)]
    fn store(self, to: &mut [u32]) {
        // SAFETY: the build has NEON, and the slice is as long as the lanes.
        unsafe { vst1q_u32(to[..4].as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vmaxq_u32(self.0, other.0)) }
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vminq_u32(self.0, other.0)) }
    }

    #[inline(always)]
    fn least(self) -> u32 {
        // SAFETY: the build has NEON.
        unsafe { vminvq_u32(self.0) }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vaddq_u32(self.0, other.0)) }
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vorrq_u32(self.0, other.0)) }
    }

    #[inline(always)]
    fn above(self, other: Self) -> Self::Mask {
        // SAFETY: the build has NEON.
        unsafe { CountedMask::new(vcgtq_u32(self.0, other.0)) }
    }

    #[inline(always)]
    fn nonzero(self) -> Self::Mask {
        // SAFETY: the build has NEON.
        unsafe { CountedMask::new(vtstq_u32(self.0, self.0)) }
    }

    #[inline(always)]
    fn compress(self, keep: Self::Mask) -> Self {
        // SAFETY: the build has NEON.
        unsafe {
            let order = load_128(&COMPRESS_4[keep.bits() as usize]);
            Self(vreinterpretq_u32_u8(vqtbl1q_u8(vreinterpretq_u8_u32(self.0), order)))
        }
    }

    #[inline(always)]
    fn running_max(self) -> Self {
        // SAFETY: the build has NEON.
        unsafe {
            let pairs = self.max(self.shift_up());
            pairs.max(Self(vextq_u32::<2>(vdupq_n_u32(0), pairs.0)))
        }
    }

    #[inline(always)]
    fn shift_up(self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vextq_u32::<3>(vdupq_n_u32(0), self.0)) }
    }

    #[inline(always)]
    fn splat_last(self) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vdupq_laneq_u32::<3>(self.0)) }
    }
}

impl CountedMask {
    #[inline(always)]
    fn new(lanes: uint32x4_t) -> Self {
        // SAFETY: the build has NEON.
        unsafe { Self(vaddvq_u32(vandq_u32(lanes, Neon.load(&[0x110, 0x120, 0x140, 0x180]).0))) }
    }
}

impl Mask for CountedMask {
    #[inline(always)]
    fn bits(self) -> u32 {
        self.0 >> 4 & 0xf
    }

    #[inline(always)]
    fn count(self) -> usize {
        self.0 as usize >> 8
    }
}

impl ByteOps for Neon {
    #[inline(always)]
    fn common_prefix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        least_place_that_differs(a, b, &COUNTING[..N])
    }

    #[inline(always)]
    fn common_suffix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        const DOWNWARDS: [u8; 64] = {
            let (mut numbers, mut at) = ([0; 64], 0);
            while at < 64 {
                (numbers[63 - at], at) = (at as u8, at + 1);
            }
            numbers
        };
        least_place_that_differs(a, b, &DOWNWARDS[64 - N..])
    }

    #[inline(always)]
    fn equal_bits(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        // SAFETY: the build has NEON.
        unsafe {
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let mut rows = [weights; 2];
            for ((row, a), b) in rows.iter_mut().zip(a.as_chunks().0).zip(b.as_chunks().0) {
                *row = vandq_u8(vceqq_u8(load_128(a), load_128(b)), weights);
            }
            let pairs = vpaddq_u8(rows[0], rows[1]);
            let nibbles = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(nibbles, nibbles)))
        }
    }

    #[inline(always)]
    fn list_flags(self, flags: &[u8; 64], first: u16, places: &mut [u16; 64]) -> usize {
        // SAFETY: the build has NEON, and a store of eight starts at most at the
        // number of flags already passed.
        unsafe {
            let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let mut rows = [weights; 4];
            for (row, flags) in rows.iter_mut().zip(flags.as_chunks().0) {
                *row = vandq_u8(load_128(flags), weights);
            }
            let nibbles = vpaddq_u8(vpaddq_u8(rows[0], rows[1]), vpaddq_u8(rows[2], rows[3]));
            let bits = vget_low_u8(vpaddq_u8(nibbles, nibbles));
            // In each byte, the number of flags up to the end of its eight.
            let ends = vget_lane_u64::<0>(vreinterpret_u64_u8(vcnt_u8(bits)))
                .wrapping_mul(0x0101_0101_0101_0101);
            let bits = vget_lane_u64::<0>(vreinterpret_u64_u8(bits));
            let mut first = vdupq_n_u16(first);
            for (byte, start) in bits.to_le_bytes().into_iter().zip((ends << 8).to_le_bytes()) {
                let row = vaddq_u16(vld1q_u16(SET_BITS[usize::from(byte)].as_ptr()), first);
                vst1q_u16(places.as_mut_ptr().add(start.into()), row);
                first = vaddq_u16(first, vdupq_n_u16(8));
            }
            (ends >> 56) as usize
        }
    }

    #[inline(always)]
    fn look_up<const N: usize>(self, table: &[u8; N], keys: &mut [u8; 64]) {
        const { assert!(matches!(N, 16 | 32 | 48 | 64)) };
        // SAFETY: the build has NEON, and the store fills `keys`.
        unsafe {
            let mut rows = [vdupq_n_u8(0); 4];
            for (row, entries) in rows.iter_mut().zip(table.as_chunks().0) {
                *row = load_128(entries);
            }
            let [a, b, c, d] = rows;
            for keys in keys.as_chunks_mut::<16>().0 {
                let found = match N {
                    16 => vqtbl1q_u8(a, load_128(keys)),
                    32 => vqtbl2q_u8(uint8x16x2_t(a, b), load_128(keys)),
                    48 => vqtbl3q_u8(uint8x16x3_t(a, b, c), load_128(keys)),
                    _ => vqtbl4q_u8(uint8x16x4_t(a, b, c, d), load_128(keys)),
                };
                vst1q_u8(keys.as_mut_ptr(), found);
            }
        }
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8], at: usize) {
        let address = bytes.as_ptr().wrapping_add(at).addr();
        // SAFETY: a prefetch reads nothing and never faults, whatever the address.
        unsafe {
            core::arch::asm!("prfm pldl2keep, [{:x}]", in(reg) address, options(nomem, nostack, preserves_flags))
        }
    }
}

#[inline(always)]
fn load_128(bytes: &[u8; 16]) -> uint8x16_t {
    // SAFETY: the build has NEON, and the array is one vector long.
    unsafe { vld1q_u8(bytes.as_ptr()) }
}

/// The least of `places` at which the bytes differ, or `N`. `places` rise or fall.
#[inline(always)]
fn least_place_that_differs<const N: usize>(a: &[u8; N], b: &[u8; N], places: &[u8]) -> usize {
    const { assert!(matches!(N, 16 | 32 | 64)) };
    let (a, b, rows) = (a.as_chunks().0, b.as_chunks().0, places.as_chunks().0);
    // SAFETY: the build has NEON.
    unsafe {
        let mut least = vdupq_n_u8(N as u8);
        // Each row overrules those before it, so the row of the least places comes last.
        for step in 0..N / 16 {
            let row = if places[0] == 0 { N / 16 - 1 - step } else { step };
            let equal = vceqq_u8(load_128(&a[row]), load_128(&b[row]));
            least = vbslq_u8(equal, least, load_128(&rows[row]));
        }
        vminvq_u8(least).into()
    }
}

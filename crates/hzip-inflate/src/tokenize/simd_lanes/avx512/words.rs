//! A value in each lane of the SIMD lanes, as AVX-512 vectors.
//!
//! Every operation is done on two vectors, so that one runs while the other waits for its result.
#![allow(unsafe_code)]

use core::arch::x86_64::*;
use core::mem::transmute;
use hzip_cpu::Isa;

pub const LANES: usize = 64;
/// How many 16-bit entries a look-up chooses from.
pub const TABLE_LEN: usize = 32;
/// How many bytes of input a lane holds at once.
pub const QUEUE_LEN: usize = 16;

pub type Table = [u16; TABLE_LEN];
/// Four tokens of one lane.
pub type Quad = [u32; 4];

/// `[expression(0), expression(1)]`, where the expression may use the AVX-512 tier.
macro_rules! both {
    ($half:ident => $expression:expr) => {
        // SAFETY: the types of this file are only made from a `HasAvx512`, or from one another.
        unsafe {
            [
                {
                    let $half = 0;
                    $expression
                },
                {
                    let $half = 1;
                    $expression
                },
            ]
        }
    };
}

/// The machine has the AVX-512 tier.
#[derive(Clone, Copy)]
pub struct HasAvx512(());

impl HasAvx512 {
    #[inline(always)]
    pub fn of<I: Isa>(_: I) -> Option<Self> {
        I::AVX512.then_some(Self(()))
    }

    #[inline(always)]
    pub fn splat(self, value: u16) -> Words {
        Words(both!(_half => _mm512_set1_epi16(value as i16)))
    }

    #[inline(always)]
    pub fn load(self, values: [u16; LANES]) -> Words {
        // SAFETY: any bytes are valid vectors.
        Words(unsafe { transmute::<[u16; LANES], [__m512i; 2]>(values) })
    }
}

/// Sixteen bits in each lane.
#[derive(Clone, Copy)]
pub struct Words([__m512i; 2]);

/// One bit in each lane.
#[derive(Clone, Copy)]
pub struct Flags([__mmask32; 2]);

macro_rules! binary {
    ($($(#[$doc:meta])* $name:ident -> $output:ident = $intrinsic:ident;)+) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, other: Self) -> $output {
            $output(both!(half => $intrinsic(self.0[half], other.0[half])))
        }
    )+};
}

impl Words {
    binary! {
        plus -> Self = _mm512_add_epi16;
        minus -> Self = _mm512_sub_epi16;
        /// Signed, and without wrapping.
        minus_saturating -> Self = _mm512_subs_epi16;
        and -> Self = _mm512_and_si512;
        or -> Self = _mm512_or_si512;
        /// Unsigned.
        min -> Self = _mm512_min_epu16;
        /// Signed.
        above -> Flags = _mm512_cmpgt_epi16_mask;
        shares_a_bit_with -> Flags = _mm512_test_epi16_mask;
    }

    /// Itself, worked out no later than here. Left to itself, the compiler runs one vector far ahead
    /// of the other, and puts results off until their inputs have to be spilled.
    #[inline(always)]
    pub fn now(self) -> Self {
        Self(both!(half => pin(self.0[half])))
    }

    /// As [`Self::now`], for a value that is not always needed.
    #[inline(always)]
    pub fn now_if(self, needed: bool) -> Self {
        if needed { self.now() } else { self }
    }

    #[inline(always)]
    pub fn to_array(self) -> [u16; LANES] {
        // SAFETY: any bytes are valid integers.
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    pub fn shift_left<const BITS: u32>(self) -> Self {
        Self(both!(half => _mm512_slli_epi16::<BITS>(self.0[half])))
    }

    #[inline(always)]
    pub fn shift_right<const BITS: u32>(self) -> Self {
        Self(both!(half => _mm512_srli_epi16::<BITS>(self.0[half])))
    }

    /// Minus one where it is negative, and zero elsewhere.
    #[inline(always)]
    pub fn signs(self) -> Self {
        Self(both!(half => _mm512_srai_epi16::<15>(self.0[half])))
    }

    /// Twice itself, and one more where `other` is negative.
    #[inline(always)]
    pub fn append_sign_of(self, other: Self) -> Self {
        Self(both!(half => _mm512_shldi_epi16::<1>(self.0[half], other.0[half])))
    }

    /// Its `count` highest bits, at most 15.
    #[inline(always)]
    pub fn top_bits(self, count: Self) -> Self {
        Self(both!(half => _mm512_shldv_epi16(_mm512_setzero_si512(), self.0[half], count.0[half])))
    }

    /// The entry that its five lowest bits index.
    #[inline(always)]
    pub fn look_up(self, table: &Table) -> Self {
        Self(
            both!(half => _mm512_permutexvar_epi16(self.0[half], transmute::<Table, __m512i>(*table))),
        )
    }

    /// Each of its bytes, replaced by the entry that it indexes.
    #[inline(always)]
    pub fn translate_bytes(self, table: &[u8; 256]) -> Self {
        Self(both!(half => {
            let [first, second, third, fourth] = transmute::<[u8; 256], [__m512i; 4]>(*table);
            let low = _mm512_permutex2var_epi8(first, self.0[half], second);
            let high = _mm512_permutex2var_epi8(third, self.0[half], fourth);
            _mm512_mask_blend_epi8(_mm512_movepi8_mask(self.0[half]), low, high)
        }))
    }

    /// Its low byte, below the low byte of `high`.
    #[inline(always)]
    pub fn under_byte_of(self, high: Self) -> Self {
        const HIGH_BYTES: u64 = u64::MAX / 3 * 2;
        let high = high.shift_left::<8>();
        Self(both!(half => _mm512_mask_blend_epi8(HIGH_BYTES, self.0[half], high.0[half])))
    }

    /// In each lane, the value of the lane that `sources` names.
    #[inline(always)]
    pub fn permute(self, sources: Self) -> Self {
        Self(both!(half => _mm512_permutex2var_epi16(self.0[0], sources.0[half], self.0[1])))
    }
}

impl Flags {
    #[inline(always)]
    pub fn select(self, if_set: Words, if_clear: Words) -> Words {
        Words(
            both!(half => _mm512_mask_blend_epi16(self.0[half], if_clear.0[half], if_set.0[half])),
        )
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    #[inline(always)]
    pub fn first(self) -> bool {
        self.0[0] & 1 != 0
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0[0].count_ones() + self.0[1].count_ones()
    }
}

/// The next bits of each lane's input, in four 32-bit parts. The even lanes have vectors of their
/// own, and so have the odd ones.
#[derive(Clone, Copy)]
pub struct Queues([[[__m512i; 4]; 2]; 2]);

impl Queues {
    /// The bits of `input` from `bits` after the byte at `offsets` on, with `bits` under 8. An
    /// offset that is too near the end is lowered.
    #[inline(always)]
    pub fn fetch(avx512: HasAvx512, input: &[u8], offsets: Words, bits: Words) -> Self {
        let last = input.len().checked_sub(QUEUE_LEN).expect("a round has enough input");
        let offsets = offsets.min(avx512.splat(last.min(u16::MAX.into()) as u16));
        // Loading the offsets back is cheaper than taking each out of its vector.
        // SAFETY: any bytes are valid integers.
        let offsets =
            unsafe { transmute::<&Words, &[u16; LANES]>(core::hint::black_box(&offsets)) };
        // No offset is past `last`, so these loads are within the input.
        let mut queues = Self(both!(half => [
            fetch_alternate(input, offsets, half * TABLE_LEN),
            fetch_alternate(input, offsets, half * TABLE_LEN + 1),
        ]));
        queues.skip(bits, 4);
        queues
    }

    /// Drops `bits`, modulo 32. Only so many `parts` are moved up, and nonsense comes in at their end.
    #[inline(always)]
    pub fn skip(&mut self, bits: Words, parts: usize) {
        self.0 = both!(half => [
            skip(self.0[half][0], bits.0[half], parts),
            skip(self.0[half][1], _mm512_srli_epi32::<16>(bits.0[half]), parts),
        ]);
    }

    /// The next 16 bits with the first of them highest, as codewords are compared.
    #[inline(always)]
    pub fn codeword(&self) -> Words {
        const REVERSE_BITS: i64 = 0x8040_2010_0804_0201_u64 as i64;
        let swapped = self.bytes::<1, 0>();
        Words(both!(half => {
            _mm512_gf2p8affine_epi64_epi8::<0>(swapped.0[half], _mm512_set1_epi64(REVERSE_BITS))
        }))
    }

    /// The 16 bits that follow the next `bits`, at most 15.
    #[inline(always)]
    pub fn after(&self, bits: Words) -> Words {
        let (low, high) = (self.bytes::<0, 1>(), self.bytes::<2, 3>());
        Words(both!(half => _mm512_shrdv_epi16(low.0[half], high.0[half], bits.0[half])))
    }

    /// Two of the next four bytes.
    #[inline(always)]
    fn bytes<const LOW: u8, const HIGH: u8>(&self) -> Words {
        let places = const {
            let (mut places, mut lane) = ([[0; 2]; TABLE_LEN], 0);
            while lane < TABLE_LEN {
                let part = (lane % 2 * size_of::<__m512i>() + lane / 2 * size_of::<u32>()) as u8;
                places[lane] = [part + LOW, part + HIGH];
                lane += 1;
            }
            places
        };
        Words(both!(half => {
            let [even, odd] = self.0[half];
            let places = transmute::<[[u8; 2]; TABLE_LEN], __m512i>(places);
            _mm512_permutex2var_epi8(even[0], places, odd[0])
        }))
    }
}

#[target_feature(enable = "avx512f")]
#[inline]
fn pin(mut vector: __m512i) -> __m512i {
    // SAFETY: there is no instruction.
    unsafe {
        core::arch::asm!("/* {} */", inout(zmm_reg) vector, options(nostack, preserves_flags))
    };
    vector
}

/// The queues of 16 lanes: `first`, and every other one after it.
///
/// # Safety
/// The machine has AVX-512, and `input` has [`QUEUE_LEN`] bytes from each of the `offsets` on.
#[inline(always)]
unsafe fn fetch_alternate(input: &[u8], offsets: &[u16; LANES], first: usize) -> [__m512i; 4] {
    macro_rules! queue {
        ($index:expr) => {
            _mm_loadu_si128(input.as_ptr().add(offsets[first + 2 * $index].into()).cast())
        };
    }
    // SAFETY: the caller vouches for the instructions and the offsets.
    unsafe {
        let mut rows = [_mm512_setzero_si512(); 4];
        for (index, row) in rows.iter_mut().enumerate() {
            *row =
                _mm512_inserti32x4::<1>(_mm512_castsi128_si512(queue!(index)), queue!((index + 4)));
            *row = _mm512_inserti32x4::<2>(*row, queue!((index + 8)));
            *row = _mm512_inserti32x4::<3>(*row, queue!((index + 12)));
        }
        transpose(rows)
    }
}

/// # Safety
/// The machine has the AVX-512 tier.
#[inline(always)]
unsafe fn skip(mut queue: [__m512i; 4], bits: __m512i, parts: usize) -> [__m512i; 4] {
    for part in 0..parts {
        // SAFETY: the caller vouches for the instructions.
        queue[part] =
            unsafe { pin(_mm512_shrdv_epi32(queue[part], queue[(part + 1).min(3)], bits)) };
    }
    queue
}

/// Transposes the 32-bit parts in each quarter of four vectors.
///
/// # Safety
/// The machine has AVX-512.
#[inline(always)]
unsafe fn transpose([first, second, third, fourth]: [__m512i; 4]) -> [__m512i; 4] {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let low = [_mm512_unpacklo_epi32(first, second), _mm512_unpacklo_epi32(third, fourth)];
        let high = [_mm512_unpackhi_epi32(first, second), _mm512_unpackhi_epi32(third, fourth)];
        [
            _mm512_unpacklo_epi64(low[0], low[1]),
            _mm512_unpackhi_epi64(low[0], low[1]),
            _mm512_unpacklo_epi64(high[0], high[1]),
            _mm512_unpackhi_epi64(high[0], high[1]),
        ]
    }
}

/// The two halves of a token in each lane.
#[derive(Clone, Copy)]
pub struct Halves {
    pub low: Words,
    pub high: Words,
}

/// For each place in the result of [`into_quads`], the lane that it is from.
pub const fn lane_at(place: usize) -> usize {
    place / 32 * 32 + place % 4 * 8 + place % 32 / 4
}

/// Each lane's tokens from four steps.
#[inline(always)]
pub fn into_quads(steps: [Halves; 4]) -> [Quad; LANES] {
    macro_rules! joined {
        ($half:ident, $unpack:ident) => {
            joined!($half, $unpack, 0, 1, 2, 3)
        };
        ($half:ident, $unpack:ident, $($step:literal),+) => {
            transpose([$($unpack(steps[$step].low.0[$half], steps[$step].high.0[$half])),+])
        };
    }
    let quads =
        both!(half => [joined!(half, _mm512_unpacklo_epi16), joined!(half, _mm512_unpackhi_epi16)]);
    // SAFETY: any bytes are valid integers.
    unsafe { transmute(quads) }
}

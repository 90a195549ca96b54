//! Entries of the decode tables, and how they become tokens.
//!
//! zlib looks up a symbol, branches on its kind, and reads its extra bits. Here a step always makes
//! two look-ups and adds the two entries, whose fields are laid out so that they never collide: a
//! length and its distance, or literals and one more literal. The low bits of the sum are then the
//! width of the whole token, which is all that the next step waits for. Extra bits stay in the input.
//! They are picked out later, for a whole vector of [steps](super::finish) at a time.
//!
//! For example, a length with a 7-bit codeword and 1 extra bit has width 8, and a distance with a
//! 5-bit codeword and 9 extra bits has width 14. Their sum says that the next token is 22 bits on.

use crate::header::Symbol;
use crate::token::Token;
use core::hint::select_unpredictable;
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE,
    LENGTH_EXTRA_BITS, MIN_MATCH,
};

/// An entry of a decode table, or the sum of two. Its low byte is the token's. Literals from the first table are in
/// bytes 1 and 2, and one from the second is in byte 3. A match has these fields:
///
/// | Bits | Field |
/// |---|---|
/// | 8-15 | the least length of its symbol, minus 3 |
/// | 16-19 | how many extra bits the distance has |
/// | 20-23 | 16 minus the bits of the length's codeword |
/// | 24-28 | a mask for the length's extra bits |
/// | 30-31 | the bits of the distance minus 1 that are above its extra bits |
///
/// An entry with nothing but a width was decoded exactly, and its step holds the token.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Entry(pub u32);

pub const DISTANCE_EXTRA_SHIFT: u32 = 16;
pub const LENGTH_ALIGN_SHIFT: u32 = 20;
pub const LENGTH_MASK_SHIFT: u32 = 24;
pub const DISTANCE_TOP_SHIFT: u32 = 30;
const MAX_LENGTH_EXTRA_BITS: u32 = 5;
/// Steps are finished in parts of this many bits.
pub const HALF: u32 = u16::BITS;

impl Entry {
    /// What a literal adds to the low byte. Only a length's entry has less there.
    pub const LITERAL: u32 = 1 << Token::COUNT_SHIFT;
    /// An entry this wide takes the slow path, through the canonical code. Any other can be finished from 32 bits of input.
    pub const SLOW_PATH: u32 = 32;
    /// For a codeword that is too long for its table, invalid, or the end of the block.
    pub const UNKNOWN_LITLEN: Self = Self(Self::SLOW_PATH | Self::LITERAL);
    pub const UNKNOWN_DISTANCE: Self = Self(Self::SLOW_PATH);

    #[inline(always)]
    pub fn of_litlen(symbol: Symbol) -> Self {
        LITLENS[symbol.index].with_bits(symbol.bits)
    }

    /// As [`Self::of_litlen`], for the first table, where a length must end within half a step's input.
    #[inline(always)]
    pub fn of_first(symbol: Symbol) -> Self {
        let entry = Self::of_litlen(symbol);
        let may_be_wide = symbol.bits + MAX_LENGTH_EXTRA_BITS > HALF;
        if may_be_wide && entry.bits() > HALF { Self::UNKNOWN_LITLEN } else { entry }
    }

    #[inline(always)]
    pub fn of_distance(symbol: Symbol) -> Self {
        DISTANCES[symbol.index].with_bits(symbol.bits)
    }

    /// What this entry adds after other literals: if it is a literal of at most `max_bits`,
    /// itself, moved to `byte`. Otherwise nothing.
    #[inline(always)]
    pub fn as_later_literal(self, byte: u32, max_bits: u32) -> u32 {
        let fits = (self.0 % 256).wrapping_sub(Self::LITERAL) <= max_bits;
        if fits { (self.0 % 256) | (self.0 >> Token::VALUE_SHIFT) << (8 * byte) } else { 0 }
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0 & Token::BITS_MASK
    }

    #[inline(always)]
    pub fn is_match(self) -> bool {
        (self.0 as u8) < Self::LITERAL as u8
    }

    /// Whether an entry, the sum of two, or any of several that were ORed, is slow.
    #[inline(always)]
    pub fn is_slow(self) -> bool {
        self.0 & Self::SLOW_PATH != 0
    }

    /// The token of a match of any width, given the `input` that it starts with.
    #[inline(always)]
    pub fn finish_match(self, input: u64) -> Token {
        let after_codeword = input << self.field(LENGTH_ALIGN_SHIFT, 4) >> HALF;
        self.join(after_codeword as u32, (input.wrapping_shl(self.0.wrapping_neg()) >> 32) as u32)
    }

    /// The token of a step with this entry, without a branch. [`super::finish`] does the same by the vector.
    #[inline(always)]
    pub fn finish(self, input: u32) -> Token {
        let (Self(fields), count) = (self, self.0 & Token::COUNT_MASK);
        let after_codeword = input << self.field(LENGTH_ALIGN_SHIFT, 4) >> HALF;
        let as_match = self.join(after_codeword, input.wrapping_shl(fields.wrapping_neg())).0;
        // Of two literals, the second is in byte 2 or in byte 3, and the other byte is zero.
        let moved = select_unpredictable(count == Token::COUNT_MASK, 0, fields >> 8 & 0xff_0000);
        let looked_up = select_unpredictable(count == 0, as_match, fields | moved);
        Token(select_unpredictable(self.is_exact(), input, looked_up))
    }

    /// Whether its step holds a token in place of input.
    #[inline(always)]
    pub fn is_exact(self) -> bool {
        self.0 <= Token::BITS_MASK
    }

    /// The token of a match, given the bits after its first codeword and the 32 that it ends with.
    #[inline(always)]
    fn join(self, after_codeword: u32, last_bits: u32) -> Token {
        let length_extra = after_codeword & self.field(LENGTH_MASK_SHIFT, MAX_LENGTH_EXTRA_BITS);
        // The distance's extra bits are shifted in from below.
        let unshifted = self.field(DISTANCE_TOP_SHIFT, 2) << HALF | last_bits >> HALF;
        let distance = (unshifted << self.field(DISTANCE_EXTRA_SHIFT, 4) >> HALF) + 1;
        Token(
            self.field(0, HALF)
                | length_extra << Token::VALUE_SHIFT
                | distance << Token::DISTANCE_SHIFT,
        )
    }

    #[inline(always)]
    fn field(self, shift: u32, width: u32) -> u32 {
        (self.0 >> shift) % (1 << width)
    }
}

/// A symbol's [`Entry`] is `bare`, plus `per_bit` for each bit of its codeword.
#[derive(Clone, Copy)]
struct Template {
    bare: u32,
    per_bit: u32,
}

impl Template {
    const fn unknown(entry: Entry) -> Self {
        Self { bare: entry.0, per_bit: 0 }
    }

    #[inline(always)]
    fn with_bits(self, bits: u32) -> Entry {
        Entry(self.bare.wrapping_add(self.per_bit.wrapping_mul(bits)))
    }
}

static LITLENS: [Template; 288] = {
    let mut entries = [Template::unknown(Entry::UNKNOWN_LITLEN); _];
    let mut symbol = 0;
    while symbol < END_OF_BLOCK {
        entries[symbol] =
            Template { bare: (symbol as u32) << Token::VALUE_SHIFT | Entry::LITERAL, per_bit: 1 };
        if symbol < LENGTH_BASE.len() {
            let extra = LENGTH_EXTRA_BITS[symbol] as u32;
            let bare = extra
                | (LENGTH_BASE[symbol] as u32 - MIN_MATCH as u32) << Token::VALUE_SHIFT
                | ((1 << extra) - 1) << LENGTH_MASK_SHIFT;
            let per_bit = 1_u32.wrapping_sub(1 << LENGTH_ALIGN_SHIFT);
            entries[FIRST_LENGTH_SYMBOL + symbol] =
                Template { bare: bare + (HALF << LENGTH_ALIGN_SHIFT), per_bit };
        }
        symbol += 1;
    }
    entries
};

static DISTANCES: [Template; 32] = {
    let mut entries = [Template::unknown(Entry::UNKNOWN_DISTANCE); _];
    let mut symbol = 0;
    while symbol < DISTANCE_BASE.len() {
        let extra = DISTANCE_EXTRA_BITS[symbol] as u32;
        let top = (DISTANCE_BASE[symbol] as u32 - 1) >> extra;
        entries[symbol] = Template {
            bare: extra | extra << DISTANCE_EXTRA_SHIFT | top << DISTANCE_TOP_SHIFT,
            per_bit: 1,
        };
        symbol += 1;
    }
    entries
};

//! Entries of the decode tables, and how they become tokens.
//!
//! zlib looks up a symbol, branches on its kind, and reads its extra bits. Here a step always makes
//! two look-ups and adds the two entries, whose fields are laid out so that they never collide: a
//! length and its distance, or literals and one more literal. The low bits of the sum are then the
//! width of the whole token, which is all that the next step waits for. Extra bits stay in the input.
//! They are picked out later, for a whole vector of [steps](super::steps) at a time.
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

/// A token, or a part of one, that lacks its extra bits. The low byte is the [`Token`]'s. Literals from the
/// first table are in bytes 1 and 2, and one from the second is in byte 3. A match has these fields:
///
/// | Bits | Field |
/// |---|---|
/// | 8-15 | the least length of its symbol, minus 3 |
/// | 16-17 | the bits of the distance minus 1 that are above its extra bits |
/// | 18-21 | 16 minus the bits of the length's codeword |
/// | 23-27 | a mask for the length's extra bits |
/// | 28-31 | how many extra bits the distance has |
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Entry(pub u32);

const DISTANCE_TOP_SHIFT: u32 = 16;
const LENGTH_ALIGN_SHIFT: u32 = 18;
const LENGTH_MASK_SHIFT: u32 = 23;
const DISTANCE_EXTRA_SHIFT: u32 = 28;
const HALF: u32 = u16::BITS;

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

    #[inline(always)]
    pub fn of_distance(symbol: Symbol) -> Self {
        DISTANCES[symbol.index].with_bits(symbol.bits)
    }

    /// What this entry adds after other literals: if it is a literal of at most `max_bits`,
    /// itself, moved to `byte`. Otherwise nothing.
    #[inline(always)]
    pub fn as_later_literal(self, byte: u32, max_bits: u32) -> u32 {
        let fits = ((self.0 % 256) ^ Self::LITERAL) <= max_bits;
        ((self.0 % 256) | (self.0 >> Token::VALUE_SHIFT) << (8 * byte))
            & u32::from(fits).wrapping_neg()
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

    /// Its token, given the `input` that it starts with, unless it is slow. There is no branch, and every
    /// shift by a variable is to the left, so the compiler makes good vector code of this on all tiers.
    #[inline(always)]
    pub fn finish(self, input: u32) -> Token {
        const LOW: u32 = u16::MAX as u32;
        let (Self(entry), count) = (self, self.0 & Token::COUNT_MASK);
        let after_codeword =
            input << (entry >> LENGTH_ALIGN_SHIFT & 15) >> (HALF - Token::VALUE_SHIFT);
        let length_mask =
            entry >> (LENGTH_MASK_SHIFT - Token::VALUE_SHIFT) & 31 << Token::VALUE_SHIFT;
        // The token ends with the distance's extra bits, which are shifted in below its top bits.
        let last_bits = input.wrapping_shl(entry.wrapping_neg()) >> HALF;
        let distance =
            (entry & 3 << DISTANCE_TOP_SHIFT | last_bits) << (entry >> DISTANCE_EXTRA_SHIFT);
        let as_match = (distance & !LOW | entry & LOW | after_codeword & length_mask)
            .wrapping_add(1 << Token::DISTANCE_SHIFT);
        // Of two literals, the second is in byte 2 or in byte 3, and the other byte is zero.
        let moved = select_unpredictable(count == Token::COUNT_MASK, 0, entry >> 8 & 0xff_0000);
        Token(select_unpredictable(count == 0, as_match, entry | moved))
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

//! Table entries, and the tokens that are drafted by adding two of them.
//!
//! To find the next token, only the width of this one is needed. Extra bits are therefore left in
//! the input, and picked out later for a whole vector of drafts at a time.

use super::code::Symbol;
use super::token::Token;
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE,
    LENGTH_EXTRA_BITS, MIN_MATCH,
};

/// A finished [`Token`], or else a match that lacks its extra bits:
///
/// | Bits | Field |
/// |---|---|
/// | 0-5 | how many bits of input it takes |
/// | 6 | set: it is such a match |
/// | 7-11 | how many extra bits the distance has |
/// | 12-13 | the bits above those, of the distance minus 1 |
/// | 15 | set if a codeword is not in the tables |
/// | 16-18 | how many extra bits the length has |
/// | 19-26 | the bits above those, of the length minus 3 |
/// | 27-31 | where they end |
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Draft(pub u32);

const DISTANCE_EXTRA_SHIFT: u32 = 7;
const DISTANCE_TOP_SHIFT: u32 = 12;
const LENGTH_EXTRA_SHIFT: u32 = 16;
const LENGTH_TOP_SHIFT: u32 = 19;
const LENGTH_END_SHIFT: u32 = 27;

impl Draft {
    pub const MATCH: u32 = 1 << 6;
    /// Set in every entry of the first table but those of lengths.
    pub const NO_LENGTH: u32 = 1 << Token::LEN_SHIFT;
    /// For a codeword that is too long for its table, invalid, or the end of the block.
    pub const UNKNOWN: Self = Self(1 << 15 | Self::NO_LENGTH);
    /// The widest sure draft, so that 32 bits of input are enough to finish it.
    pub const MAX_BITS: u32 = 31;
    /// The bits that tell a draft that is unknown or too wide.
    pub const UNSURE: u32 = 1 << 15 | (Self::MAX_BITS + 1);

    #[inline(always)]
    pub fn of_litlen(symbol: Symbol) -> Self {
        let Entry { bare, per_bit } = LITLENS[symbol.index];
        Self(bare + per_bit * symbol.bits)
    }

    #[inline(always)]
    pub fn of_distance(symbol: Symbol) -> Self {
        let Entry { bare, per_bit } = DISTANCES[symbol.index];
        Self(bare + per_bit * symbol.bits)
    }

    /// What this entry adds after a literal: itself if it is a literal of at most `max_bits`.
    #[inline(always)]
    pub fn as_second_literal(self, max_bits: u32) -> Self {
        let fits = self.0 & (Self::UNSURE | Self::MATCH | Token::BITS_MASK) <= max_bits;
        Self(if fits { (self.0 & 0xffff) | (self.0 & 0xff_0000) << 8 } else { 0 })
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0 & Token::BITS_MASK
    }

    /// Whether the sum of two entries, or any of several that were ORed, must be decoded exactly.
    #[inline(always)]
    pub fn is_unsure(self) -> bool {
        self.0 & Self::UNSURE != 0
    }

    /// The token, given the `input` that it starts with.
    #[inline(always)]
    pub fn finish(self, input: u32) -> Token {
        let ending_at = |end: u32| input.wrapping_shl(end.wrapping_neg());
        let finished = self.join(ending_at(self.0 >> LENGTH_END_SHIFT), ending_at(self.0));
        core::hint::select_unpredictable(self.0 & Self::MATCH == 0, Token(self.0), finished)
    }

    /// As [`Self::finish`], for a match of any width.
    #[inline(always)]
    pub fn finish_long_match(self, input: u64) -> Token {
        let ending_at = |end: u32| (input.wrapping_shl(end.wrapping_neg()) >> 32) as u32;
        self.join(ending_at(self.0 >> LENGTH_END_SHIFT), ending_at(self.0))
    }

    /// Each argument has its extra bits at the top.
    #[inline(always)]
    fn join(self, length_extra: u32, distance_extra: u32) -> Token {
        let field = |shift: u32, width: u32| (self.0 >> shift) % (1 << width);
        let extend = |top: u32, extra: u32, count: u32| {
            if count == 0 { top } else { top << count | extra >> (32 - count) }
        };
        let len = extend(field(LENGTH_TOP_SHIFT, 8), length_extra, field(LENGTH_EXTRA_SHIFT, 3));
        let distance =
            extend(field(DISTANCE_TOP_SHIFT, 2), distance_extra, field(DISTANCE_EXTRA_SHIFT, 5));
        let least = (MIN_MATCH as u32) << Token::LEN_SHIFT | 1 << Token::VALUE_SHIFT;
        Token(
            (self.bits() | len << Token::LEN_SHIFT | distance << Token::VALUE_SHIFT)
                .wrapping_add(least),
        )
    }
}

/// A draft and the input that it starts with.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Step {
    pub input: u32,
    pub draft: Draft,
}

impl Step {
    pub const EMPTY: Self = Self { input: 0, draft: Draft(0) };
}

/// A symbol's table entry is `bare`, plus `per_bit` for each bit of its codeword.
#[derive(Clone, Copy)]
struct Entry {
    bare: u32,
    per_bit: u32,
}

const NO_ENTRY: Entry = Entry { bare: Draft::UNKNOWN.0, per_bit: 0 };

static LITLENS: [Entry; 288] = {
    let mut entries = [NO_ENTRY; 288];
    let mut symbol = 0;
    while symbol < END_OF_BLOCK {
        entries[symbol] = Entry {
            bare: (symbol as u32) << Token::VALUE_SHIFT | 1 << Token::LEN_SHIFT,
            per_bit: 1,
        };
        if symbol < LENGTH_BASE.len() {
            let (extra, per_bit) = (LENGTH_EXTRA_BITS[symbol] as u32, 1 | 1 << LENGTH_END_SHIFT);
            let top = (LENGTH_BASE[symbol] as u32 - MIN_MATCH as u32) >> extra;
            let fields = Draft::MATCH | extra << LENGTH_EXTRA_SHIFT | top << LENGTH_TOP_SHIFT;
            entries[FIRST_LENGTH_SYMBOL + symbol] =
                Entry { bare: fields + extra * per_bit, per_bit };
        }
        symbol += 1;
    }
    entries
};

static DISTANCES: [Entry; 32] = {
    let mut entries = [NO_ENTRY; 32];
    let mut symbol = 0;
    while symbol < DISTANCE_BASE.len() {
        let extra = DISTANCE_EXTRA_BITS[symbol] as u32;
        let top = (DISTANCE_BASE[symbol] as u32 - 1) >> extra;
        entries[symbol] = Entry {
            bare: extra | extra << DISTANCE_EXTRA_SHIFT | top << DISTANCE_TOP_SHIFT,
            per_bit: 1,
        };
        symbol += 1;
    }
    entries
};

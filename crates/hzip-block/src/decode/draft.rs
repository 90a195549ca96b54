//! Table entries, and the tokens that are drafted by adding two of them.
//!
//! To find the next token, only the width of this one is needed. Extra bits are therefore left in
//! the input, and picked out later for a whole vector of drafts at a time.

use super::code::Symbol;
use super::token::Token;
use core::hint::select_unpredictable;
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE,
    LENGTH_EXTRA_BITS, MIN_MATCH,
};

/// A [`Token`] in the making. Its low byte is the token's. Literals from the first table are in
/// bytes 1 and 2, and one from the second is in byte 3. A match has these fields:
///
/// | Bits | Field |
/// |---|---|
/// | 8-12 | how many extra bits the distance has |
/// | 13-14 | the bits above those, of the distance minus 1 |
/// | 15 | set if it was decoded exactly, and its [`Step`] holds the token |
/// | 16-18 | how many extra bits the length has |
/// | 19-26 | the bits above those, of the length minus 3 |
/// | 27-31 | where they end |
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Draft(pub u32);

const DISTANCE_EXTRA_SHIFT: u32 = 8;
const DISTANCE_TOP_SHIFT: u32 = 13;
const SETTLED: u32 = 1 << 15;
const LENGTH_EXTRA_SHIFT: u32 = 16;
const LENGTH_TOP_SHIFT: u32 = 19;
const LENGTH_END_SHIFT: u32 = 27;

impl Draft {
    /// What a literal adds to the low byte. Only a length's entry has less there.
    pub const LITERAL: u32 = 1 << Token::COUNT_SHIFT;
    /// A draft this wide must be decoded exactly. Any other can be finished from 32 bits of input.
    pub const UNSURE: u32 = 32;
    /// For a codeword that is too long for its table, invalid, or the end of the block.
    pub const UNKNOWN_LITLEN: Self = Self(Self::UNSURE | Self::LITERAL);
    pub const UNKNOWN_DISTANCE: Self = Self(Self::UNSURE);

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

    /// Whether an entry, the sum of two, or any of several that were ORed, is unsure.
    #[inline(always)]
    pub fn is_unsure(self) -> bool {
        self.0 & Self::UNSURE != 0
    }

    /// The token of a match of any width, given the `input` that it starts with.
    #[inline(always)]
    pub fn finish_match(self, input: u64) -> Token {
        let ending_at = |end: u32| (input.wrapping_shl(end.wrapping_neg()) >> 32) as u32;
        self.join(ending_at(self.0 >> LENGTH_END_SHIFT), ending_at(self.0))
    }

    /// Each argument has its extra bits at the top.
    #[inline(always)]
    fn join(self, length_extra: u32, distance_extra: u32) -> Token {
        let field = |shift: u32, width: u32| (self.0 >> shift) % (1 << width);
        let extend = |top: u32, extra: u32, count: u32| top << count | extra >> 1 >> (31 - count);
        let len = extend(field(LENGTH_TOP_SHIFT, 8), length_extra, field(LENGTH_EXTRA_SHIFT, 3));
        let distance =
            extend(field(DISTANCE_TOP_SHIFT, 2), distance_extra, field(DISTANCE_EXTRA_SHIFT, 5));
        Token(
            (self.0 % 256)
                | len << Token::VALUE_SHIFT
                | distance.wrapping_add(1) << Token::DISTANCE_SHIFT,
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

    /// A step that finishes as `token`.
    #[inline(always)]
    pub fn settled(token: Token) -> Self {
        Self { input: token.0, draft: Draft(SETTLED | token.bits() as u32) }
    }

    #[inline(always)]
    fn is_settled(self) -> bool {
        self.draft.0 & (SETTLED | Token::COUNT_MASK) == SETTLED
    }

    #[inline(always)]
    pub fn is_stop(self) -> bool {
        self.is_settled() & Token(self.input).is_stop()
    }

    /// The token, without a branch.
    #[inline(always)]
    pub fn finish(self) -> Token {
        let Self { input, draft: draft @ Draft(fields) } = self;
        let ending_at = |end: u32| input.wrapping_shl(end.wrapping_neg());
        let as_match = draft.join(ending_at(fields >> LENGTH_END_SHIFT), ending_at(fields)).0;
        // Of two literals, the second is in byte 2 or in byte 3, and the other byte is zero.
        let has_three = fields & Token::COUNT_MASK == Token::COUNT_MASK;
        let as_literals = fields | select_unpredictable(has_three, 0, fields >> 8 & 0xff_0000);
        let drafted = select_unpredictable(fields & Token::COUNT_MASK == 0, as_match, as_literals);
        Token(select_unpredictable(self.is_settled(), input, drafted))
    }
}

/// A symbol's table entry is `bare`, plus `per_bit` for each bit of its codeword.
#[derive(Clone, Copy)]
struct Entry {
    bare: u32,
    per_bit: u32,
}

impl Entry {
    const fn unknown(draft: Draft) -> Self {
        Self { bare: draft.0, per_bit: 0 }
    }

    #[inline(always)]
    fn with_bits(self, bits: u32) -> Draft {
        Draft(self.bare + self.per_bit * bits)
    }
}

static LITLENS: [Entry; 288] = {
    let mut entries = [Entry::unknown(Draft::UNKNOWN_LITLEN); _];
    let mut symbol = 0;
    while symbol < END_OF_BLOCK {
        entries[symbol] =
            Entry { bare: (symbol as u32) << Token::VALUE_SHIFT | Draft::LITERAL, per_bit: 1 };
        if symbol < LENGTH_BASE.len() {
            let (extra, per_bit) = (LENGTH_EXTRA_BITS[symbol] as u32, 1 | 1 << LENGTH_END_SHIFT);
            let top = (LENGTH_BASE[symbol] as u32 - MIN_MATCH as u32) >> extra;
            let fields = extra << LENGTH_EXTRA_SHIFT | top << LENGTH_TOP_SHIFT;
            entries[FIRST_LENGTH_SYMBOL + symbol] =
                Entry { bare: fields + extra * per_bit, per_bit };
        }
        symbol += 1;
    }
    entries
};

static DISTANCES: [Entry; 32] = {
    let mut entries = [Entry::unknown(Draft::UNKNOWN_DISTANCE); _];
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

//! Entries of the decode tables, and how they become tokens.
//!
//! zlib looks up a symbol, branches on its kind, and reads its extra bits. Here a step always makes
//! two look-ups and adds the two entries, whose fields are laid out so that they never collide: a
//! length and its distance, or literals and one more literal. The low bits of the sum are then the
//! width of the whole token, which is all that the next step waits for. Extra bits stay in the input.
//! They are picked out later, for a whole vector of [`Step`]s at a time.
//!
//! For example, a length with a 7-bit codeword and 1 extra bit has width 8, and a distance with a
//! 5-bit codeword and 9 extra bits has width 14. Their sum says that the next token is 22 bits on.

use crate::header::Symbol;
use crate::token::{Token, TokenList};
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
/// | 16-17 | the bits of the distance minus 1 that are above its extra bits |
/// | 18-22 | a mask for the length's extra bits |
/// | 23-26 | how many extra bits the distance has |
/// | 27-31 | how far left the input is shifted to bring the length's extra bits under that mask |
///
/// Finishing so needs only left shifts by a variable count, which SSE can do with a multiplication.
/// An entry with nothing but a width was decoded exactly, and its [`Step`] holds the token.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Entry(pub u32);

const DISTANCE_TOP_SHIFT: u32 = Token::DISTANCE_SHIFT;
const LENGTH_MASK_SHIFT: u32 = 18;
const DISTANCE_EXTRA_SHIFT: u32 = 23;
const LENGTH_ALIGN_SHIFT: u32 = 27;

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
        self.join(input as u32, (input.wrapping_shl(self.0.wrapping_neg()) >> 32) as u32)
    }

    /// The token of a match, given the bits that it starts with and those that it ends with.
    #[inline(always)]
    fn join(self, first_bits: u32, last_bits: u32) -> Token {
        let Self(fields) = self;
        let length_extra =
            first_bits << (fields >> LENGTH_ALIGN_SHIFT) & fields & 31 << LENGTH_MASK_SHIFT;
        // The distance's extra bits are shifted in from below.
        let unshifted = fields & 3 << DISTANCE_TOP_SHIFT | last_bits >> (32 - DISTANCE_TOP_SHIFT);
        let distance = unshifted << (fields >> DISTANCE_EXTRA_SHIFT & 15);
        let joined = distance & 0xffff_0000
            | fields & 0xffff
            | length_extra >> (LENGTH_MASK_SHIFT - Token::VALUE_SHIFT);
        Token(joined.wrapping_add(1 << Token::DISTANCE_SHIFT))
    }
}

/// An entry and the input that it starts with.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Step {
    pub input: u32,
    pub entry: Entry,
}

impl Step {
    pub const EMPTY: Self = Self { input: 0, entry: Entry(0) };

    /// A step that finishes as `token`.
    #[inline(always)]
    pub fn exact(token: Token) -> Self {
        Self { input: token.0, entry: Entry(token.bits() as u32) }
    }

    #[inline(always)]
    fn is_exact(self) -> bool {
        self.entry.0 & !Token::BITS_MASK == 0
    }

    #[inline(always)]
    pub fn is_stop(self) -> bool {
        self.is_exact() & Token(self.input).is_stop()
    }

    /// The token, without a branch.
    #[inline(always)]
    pub fn finish(self) -> Token {
        let Self { input, entry: entry @ Entry(fields) } = self;
        let as_match = entry.join(input, input.wrapping_shl(fields.wrapping_neg())).0;
        // Of two literals, the second is in byte 2 or in byte 3, and the other byte is zero.
        let has_three = fields & Token::COUNT_MASK == Token::COUNT_MASK;
        let as_literals = fields | select_unpredictable(has_three, 0, fields >> 8 & 0xff_0000);
        let looked_up =
            select_unpredictable(fields & Token::COUNT_MASK == 0, as_match, as_literals);
        Token(select_unpredictable(self.is_exact(), input, looked_up))
    }
}

/// Finishes the first `count` of `steps`, which run on to a whole vector, and appends their tokens.
#[inline(always)]
pub fn append_steps(tokens: &mut TokenList, steps: &[Step], count: usize) {
    const VECTOR: usize = 16;
    let padded = count.next_multiple_of(VECTOR);
    tokens.append_with(
        count,
        #[inline(always)]
        |slots| {
            let slots = slots[..padded].as_chunks_mut::<VECTOR>().0;
            for (slots, steps) in slots.iter_mut().zip(steps[..padded].as_chunks::<VECTOR>().0) {
                let steps = *steps;
                for (slot, step) in slots.iter_mut().zip(steps) {
                    *slot = step.finish().0;
                }
            }
        },
    );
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
                | ((1 << extra) - 1) << LENGTH_MASK_SHIFT
                | LENGTH_MASK_SHIFT << LENGTH_ALIGN_SHIFT;
            let per_bit = 1_u32.wrapping_sub(1 << LENGTH_ALIGN_SHIFT);
            entries[FIRST_LENGTH_SYMBOL + symbol] = Template { bare, per_bit };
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

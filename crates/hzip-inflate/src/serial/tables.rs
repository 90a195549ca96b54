//! The serial decoder's tables, which are small enough for every open stream to have its own.
//!
//! They are indexed by the next bits of input, as zlib's are, but have no subtables: a longer
//! codeword is rare, and goes through the canonical code.

use crate::header::{Codes, Symbol};
use crate::token::Token;
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE,
    LENGTH_EXTRA_BITS,
};

pub const LITLEN_BITS: u32 = 10;
pub const DISTANCE_BITS: u32 = 8;

/// What a codeword stands for.
///
/// | Bits | Field |
/// |---|---|
/// | 0-5 | the bits of the codeword and its extra bits |
/// | 8-13 | the bits of the codeword |
/// | 14, 15 | [`Self::STOP`] and [`Self::LITERAL`] |
/// | 16-31 | the literal, the least length or distance, or why it stops |
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Entry(pub u32);

impl Entry {
    const STOP: u32 = 1 << 14;
    const LITERAL: u32 = 1 << 15;
    const END_OF_BLOCK: Self = Self::new(Self::STOP, 0, 0);
    /// For a codeword that is invalid, or too long for its table.
    const UNKNOWN: Self = Self::new(Self::STOP, 1, 0);

    const fn new(kind: u32, base: u16, extra_bits: u8) -> Self {
        Self((base as u32) << 16 | kind | extra_bits as u32)
    }

    #[inline(always)]
    const fn of_litlen(symbol: Symbol) -> Self {
        Self(LITLENS[symbol.index].0 + symbol.bits * 0x101)
    }

    #[inline(always)]
    const fn of_distance(symbol: Symbol) -> Self {
        Self(DISTANCES[symbol.index].0 + symbol.bits * 0x101)
    }

    #[inline(always)]
    pub const fn is_literal(self) -> bool {
        self.0 & Self::LITERAL != 0
    }

    #[inline(always)]
    pub const fn is_stop(self) -> bool {
        self.0 & Self::STOP != 0
    }

    #[inline(always)]
    pub const fn is_end_of_block(self) -> bool {
        self.is_stop() && self.base() == Self::END_OF_BLOCK.base()
    }

    #[inline(always)]
    pub const fn bits(self) -> u32 {
        self.0 as u8 as u32
    }

    #[inline(always)]
    pub const fn base(self) -> usize {
        (self.0 >> 16) as usize
    }

    /// The length or the distance, given the `bits` that start with its codeword.
    #[inline(always)]
    pub const fn value(self, bits: u64) -> usize {
        let own = bits & !u64::MAX.wrapping_shl(self.bits());
        self.base() + own.wrapping_shr(self.0 >> 8) as usize
    }
}

/// Each symbol's entry, without its codeword.
static LITLENS: [Entry; 288] = {
    let (mut entries, mut symbol) = ([Entry::UNKNOWN; _], 0);
    while symbol < END_OF_BLOCK {
        entries[symbol] = Entry::new(Entry::LITERAL, symbol as u16, 0);
        if symbol < LENGTH_BASE.len() {
            entries[FIRST_LENGTH_SYMBOL + symbol] =
                Entry::new(0, LENGTH_BASE[symbol], LENGTH_EXTRA_BITS[symbol]);
        }
        symbol += 1;
    }
    entries[END_OF_BLOCK] = Entry::END_OF_BLOCK;
    entries
};

static DISTANCES: [Entry; 32] = {
    let (mut entries, mut symbol) = ([Entry::UNKNOWN; _], 0);
    while symbol < DISTANCE_BASE.len() {
        entries[symbol] = Entry::new(0, DISTANCE_BASE[symbol], DISTANCE_EXTRA_BITS[symbol]);
        symbol += 1;
    }
    entries
};

/// A block's codes, and tables for them once those are built.
#[derive(Clone)]
pub struct Tables {
    litlens: [Entry; 1 << LITLEN_BITS],
    distances: [Entry; 1 << DISTANCE_BITS],
    /// The bits of input that index each table. Both are 0 until they are built.
    litlen_mask: u16,
    distance_mask: u16,
    pub codes: Codes,
}

/// Those of every fixed block.
pub static FIXED: Tables = {
    let (mut tables, mut slot) = (Tables { codes: Codes::FIXED, ..Tables::EMPTY }, 0);
    (tables.litlen_mask, tables.distance_mask) = (511, 31);
    while slot <= tables.litlen_mask as usize {
        let Codes { litlen, distance } = &tables.codes;
        tables.litlens[slot] = Entry::of_litlen(litlen.decode(slot as u64).unwrap());
        tables.distances[slot % 32] = Entry::of_distance(distance.decode(slot as u64).unwrap());
        slot += 1;
    }
    tables
};

impl Tables {
    /// Not to be decoded with: a block's codes have to replace it first.
    pub const EMPTY: Self = Self {
        litlens: [Entry(0); _],
        distances: [Entry(0); _],
        litlen_mask: 0,
        distance_mask: 0,
        codes: Codes::EMPTY,
    };

    /// Leaves all to the codes, after those have changed.
    #[inline(always)]
    pub fn forget(&mut self) {
        (self.litlens[0], self.distances[0]) = (Entry::UNKNOWN, Entry::UNKNOWN);
        (self.litlen_mask, self.distance_mask) = (0, 0);
    }

    #[inline(always)]
    pub fn are_built(&self) -> bool {
        self.litlen_mask != 0
    }

    /// Builds them, no wider than the longest codewords.
    #[inline(always)]
    pub fn build(&mut self) {
        let Codes { litlen, distance } = &self.codes;
        let widths = [litlen.longest().min(LITLEN_BITS), distance.longest().min(DISTANCE_BITS)];
        litlen.fill(&mut self.litlens, widths[0], Entry::UNKNOWN, Entry::of_litlen);
        distance.fill(&mut self.distances, widths[1], Entry::UNKNOWN, Entry::of_distance);
        [self.litlen_mask, self.distance_mask] = widths.map(|width| (1 << width) - 1);
    }

    /// The entry of the literal or length that `bits` start with.
    #[inline(always)]
    pub fn litlen(&self, bits: u64) -> Entry {
        self.litlens[bits as usize & (usize::from(self.litlen_mask) % self.litlens.len())]
    }

    #[inline(always)]
    pub fn distance(&self, bits: u64) -> Entry {
        self.distances[bits as usize & (usize::from(self.distance_mask) % self.distances.len())]
    }

    /// The literal, match or stop that `bits` start with.
    #[inline(always)]
    pub fn token(&self, bits: u64) -> Token {
        let first = self.litlen(bits);
        let rest = bits >> first.bits();
        let second = self.distance(rest);
        if first.is_literal() {
            Token::of_literal(first.base() as u8, first.bits())
        } else if first.is_end_of_block() {
            Token::stop(Token::END_OF_BLOCK, first.bits())
        } else if first.is_stop() || second.is_stop() {
            self.codes.token(bits)
        } else {
            Token::of_match(first.value(bits), second.value(rest), first.bits() + second.bits())
        }
    }
}

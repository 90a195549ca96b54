//! Decode tables that step over a token without a branch.
//!
//! The first table is indexed by the next bits of input, and gives a length or up to two literals.
//! The second is indexed by the bits after that, and has two entries in each slot. The kind of the
//! first entry chooses between them by arithmetic. Codewords that are longer than a table is wide
//! have no subtables: they are rare, and go through the canonical code.
#![allow(unsafe_code)]

use super::entry::Entry;
use crate::header::{Codes, MAX_TABLE_BITS};
use crate::token::Token;
use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::END_OF_BLOCK;

const MAX_SECOND_BITS: u32 = 9;
const SECOND_SLOTS: usize = 1 << MAX_SECOND_BITS;
/// Shorter blocks do not repay the pairing of literals.
const LONG_BLOCK_BITS: u64 = 80_000;
/// The most bits that the two look-ups of a step depend on.
pub const LOOKUP_BITS: u32 = MAX_TABLE_BITS + 5 + MAX_SECOND_BITS;

/// Two entries. As one number, the compiler builds them a vector at a time.
type Slot = u64;

#[inline(always)]
fn slot_of(after_literal: Entry, after_length: Entry) -> Slot {
    let [low, high] = if cfg!(target_endian = "little") {
        [after_literal, after_length]
    } else {
        [after_length, after_literal]
    };
    u64::from(low.0) | u64::from(high.0) << u32::BITS
}

/// A block's codes and their tables.
#[repr(C, align(64))]
pub struct Tables {
    /// Literals and lengths.
    first: [Entry; 1 << MAX_TABLE_BITS],
    /// What to add after a literal, which is one more or nothing, and after a length.
    second: [Slot; SECOND_SLOTS],
    first_mask: u32,
    /// For an entry of the second table: a slot, and below that its half.
    second_mask: u32,
    /// The length of block that they were built for, or 0 if the codes are new.
    pub built_for: u64,
    pub codes: Codes,
}

impl Tables {
    /// Builds them if the codes are new, or if the block has turned out long.
    #[inline(always)]
    pub fn prepare<I: Isa>(&mut self, isa: I, block_bits: u64) {
        if self.built_for == 0 || self.built_for < LONG_BLOCK_BITS && block_bits >= LONG_BLOCK_BITS
        {
            outline!(isa, self.build(block_bits));
        }
    }

    /// Builds the tables, no wider than pays for a block of about `block_bits`.
    #[inline(always)]
    fn build(&mut self, block_bits: u64) {
        let Codes { litlen, distance, .. } = &self.codes;
        let (first_bits, second_bits) = match block_bits {
            0..4_000 => (9, 8),
            4_000..12_000 => (10, 8),
            12_000..40_000 => (11, 8),
            _ => (MAX_TABLE_BITS, MAX_SECOND_BITS),
        };
        let pairs = block_bits >= LONG_BLOCK_BITS && self.has_many_short_literals();
        let first_bits =
            if pairs { first_bits } else { first_bits.min(litlen.longest()).max(second_bits) };
        (self.first_mask, self.second_mask) = ((1 << first_bits) - 1, (2 << second_bits) - 1);
        litlen.fill(&mut self.first, first_bits, Entry::UNKNOWN_LITLEN, Entry::of_litlen);
        let alone = |distance| slot_of(Entry(0), distance);
        distance.fill(&mut self.second, second_bits, alone(Entry::UNKNOWN_DISTANCE), |symbol| {
            alone(Entry::of_distance(symbol))
        });
        for (slot, first) in self.second[..1 << second_bits].iter_mut().zip(&self.first) {
            *slot |= slot_of(Entry(first.as_later_literal(3, second_bits)), Entry(0));
        }
        self.built_for = block_bits.max(1);
        if pairs {
            self.pair_literals();
        }
    }

    /// Whether a third of the symbols are likely to be literals of which two fit the first table.
    #[inline(always)]
    fn has_many_short_literals(&self) -> bool {
        const SHORT: usize = MAX_TABLE_BITS as usize / 2;
        let literals = |length| {
            self.codes.litlen.symbols(length).partition_point(|&it| usize::from(it) < END_OF_BLOCK)
        };
        let space: usize = (1..=SHORT).map(|length| literals(length) << (SHORT - length)).sum();
        3 * space >= 1 << SHORT
    }

    /// Makes entries of a full-width first table stand for two literals wherever both fit.
    #[inline(always)]
    fn pair_literals(&mut self) {
        let singles: [Entry; SECOND_SLOTS] =
            *self.first.first_chunk().expect("the first table is longer");
        let mut seconds = [0; SECOND_SLOTS];
        // Few pairs would start with a longer codeword than these.
        for length in 1..=MAX_TABLE_BITS - 3 {
            let (left, slots) =
                ((MAX_TABLE_BITS - length).min(MAX_SECOND_BITS), 1 << (MAX_TABLE_BITS - length));
            for (second, single) in seconds.iter_mut().zip(singles.iter().take(slots)) {
                *second = single.as_later_literal(2, left);
            }
            let codewords = self.codes.litlen.codewords(length as usize);
            for (symbol, codeword) in
                codewords.take_while(|(symbol, _)| symbol.index < END_OF_BLOCK)
            {
                let literal = Entry::of_litlen(symbol).0;
                for after in 0..slots {
                    self.first[(codeword + (after << length)) % (1 << MAX_TABLE_BITS)] =
                        Entry(literal + seconds[after % SECOND_SLOTS]);
                }
            }
        }
    }

    /// The tables with their masks in registers.
    #[inline(always)]
    pub fn lookup(&self) -> Lookup<'_> {
        Lookup { tables: self, first_mask: self.first_mask, slot_mask: self.second_mask - 1 }
    }
}

/// The layout, for assembly code.
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
impl Tables {
    pub const FIRST_OFFSET: usize = core::mem::offset_of!(Self, first);
    pub const SECOND_OFFSET: usize = core::mem::offset_of!(Self, second);
    pub const FIRST_MASK_OFFSET: usize = core::mem::offset_of!(Self, first_mask);
    pub const SECOND_MASK_OFFSET: usize = core::mem::offset_of!(Self, second_mask);
}

/// Decodes tokens with built [`Tables`].
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    pub tables: &'a Tables,
    first_mask: u32,
    /// For the first entry of a slot of the second table.
    slot_mask: u32,
}

impl Lookup<'_> {
    /// The match or the literals that `bits` start with, unless it needs the slow path.
    #[inline(always)]
    pub fn entry(self, bits: u64) -> Entry {
        // SAFETY: `build` keeps the masks below the lengths of the tables.
        unsafe {
            let first = *self.tables.first.get_unchecked((bits as u32 & self.first_mask) as usize);
            let slot = (bits.wrapping_shr(first.0) as u32) << 1 & self.slot_mask;
            let index = slot + u32::from(first.is_match());
            Entry(first.0 + *self.tables.second.as_ptr().cast::<u32>().add(index as usize))
        }
    }

    /// The match, the literals or the stop that `bits` start with, of which `real_bits` are input. It
    /// takes no literal from the second table, so a cursor stands on more places and meets a lane sooner.
    #[inline(always)]
    pub fn token(self, bits: u64, real_bits: u64) -> Token {
        let first = self.tables.first[(bits as u32 & self.first_mask) as usize];
        let entry = if first.is_match() { self.entry(bits) } else { first };
        match entry.is_slow() || u64::from(entry.bits()) > real_bits {
            true => self.tables.codes.token(bits),
            false if first.is_match() => entry.finish(bits as u32),
            false => Token(entry.0),
        }
    }
}

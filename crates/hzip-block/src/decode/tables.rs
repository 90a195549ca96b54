//! Look-up tables that step over a token without a branch.
#![allow(unsafe_code)]

use super::bits::PEEK_BITS;
use super::code::{MAX_TABLE_BITS, Symbol};
use super::draft::Draft;
use super::header::Codes;
use super::token::Token;
use hzip_freq::alphabet::END_OF_BLOCK;

const _: () = assert!(Token::MAX_BITS <= PEEK_BITS as u64);

const MAX_SECOND_BITS: u32 = 9;
const SECOND_SLOTS: usize = 1 << MAX_SECOND_BITS;
/// The most bits that the two look-ups of a step depend on.
pub const LOOKUP_BITS: u32 = MAX_TABLE_BITS + 5 + MAX_SECOND_BITS;

/// A block's codes and their tables.
#[repr(C, align(64))]
pub struct Tables {
    /// Literals and lengths.
    first: [Draft; 1 << MAX_TABLE_BITS],
    /// In the low half a literal, for after a literal; in the high half a distance, for after a length.
    second: [u64; SECOND_SLOTS],
    /// The distances alone, while the tables are built.
    distances: [Draft; SECOND_SLOTS],
    first_mask: u32,
    second_mask: u32,
    pub codes: Codes,
}

impl Tables {
    /// Builds the tables, no wider than pays for a block of about `block_bits`.
    #[inline(always)]
    pub fn build(&mut self, block_bits: u64) {
        let Codes { litlen, distance, .. } = &self.codes;
        let (first_bits, second_bits) = match block_bits {
            0..4_000 => (9, 8),
            4_000..12_000 => (10, 8),
            12_000..40_000 => (11, 8),
            _ => (MAX_TABLE_BITS, MAX_SECOND_BITS),
        };
        let first_bits = first_bits.min(litlen.longest()).max(second_bits);
        (self.first_mask, self.second_mask) = ((1 << first_bits) - 1, (1 << second_bits) - 1);
        litlen.fill(&mut self.first, first_bits, Draft::UNKNOWN, Draft::of_litlen);
        distance.fill(&mut self.distances, second_bits, Draft::UNKNOWN, Draft::of_distance);
        let entries = self.first.iter().zip(&self.distances);
        for (slot, (first, distance)) in self.second[..1 << second_bits].iter_mut().zip(entries) {
            *slot = u64::from(first.as_second_literal(second_bits).0) | u64::from(distance.0) << 32;
        }
    }

    /// The tables with their masks in registers.
    #[inline(always)]
    pub fn lookup(&self) -> Lookup<'_> {
        Lookup { tables: self, first_mask: self.first_mask, second_mask: self.second_mask }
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
    second_mask: u32,
}

impl Lookup<'_> {
    /// The match or the one or two literals that `bits` start with, unless it is unsure.
    #[inline(always)]
    pub fn draft(self, bits: u64) -> Draft {
        // SAFETY: `build` keeps the masks below the lengths of the tables.
        unsafe {
            let first = *self.tables.first.get_unchecked((bits as u32 & self.first_mask) as usize);
            let slot = (bits.wrapping_shr(first.0) as u32 & self.second_mask) as usize;
            let is_length = (first.0 as u8) < Draft::NO_LENGTH as u8;
            let half = usize::from(is_length == cfg!(target_endian = "little"));
            let seconds = self.tables.second.as_ptr().cast::<u32>().add(half);
            Draft(first.0 + *seconds.add(2 * slot))
        }
    }

    /// The match, the single literal or the stop that `bits` start with.
    #[inline(always)]
    pub fn exact(self, bits: u64) -> Token {
        let Tables { first, second, codes, .. } = self.tables;
        let mut first = first[(bits as u32 & self.first_mask) as usize];
        if first == Draft::UNKNOWN {
            let Some(symbol) = codes.litlen.decode(bits) else {
                return Token::stop(Token::BAD_LITLEN, 1);
            };
            first = Draft::of_litlen(symbol);
            if first == Draft::UNKNOWN {
                let ends = symbol.index == END_OF_BLOCK;
                return Token::stop(
                    if ends { Token::END_OF_BLOCK } else { Token::BAD_LITLEN },
                    symbol.bits,
                );
            }
        }
        if first.0 & Draft::MATCH == 0 {
            return Token(first.0);
        }
        let rest = bits >> first.bits();
        let mut second = Draft((second[(rest as u32 & self.second_mask) as usize] >> 32) as u32);
        if second == Draft::UNKNOWN {
            let symbol = codes.distance.decode(rest);
            second = symbol.map_or(Draft::UNKNOWN, Draft::of_distance);
            if second == Draft::UNKNOWN {
                let bits = first.bits() + symbol.map_or(1, |Symbol { bits, .. }| bits);
                return Token::stop(Token::BAD_DISTANCE, bits);
            }
        }
        Draft(first.0 + second.0).finish_long_match(bits)
    }
}

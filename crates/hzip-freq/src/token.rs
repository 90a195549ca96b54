//! One symbol of a DEFLATE block, with its extra bits.

use crate::alphabet::{
    END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE, LENGTH_EXTRA_BITS, MAX_MATCH, MIN_MATCH,
};

/// A literal, a match's length, or the distance that follows a length.
///
/// All three share one alphabet, so counting and writing them takes no branch. Bits 0-8 hold the
/// symbol, bits 12-15 the number of extra bits, and bits 16-28 their value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Token(u32);

impl Token {
    /// Where the distance symbols start in the shared alphabet.
    pub const FIRST_DISTANCE_SYMBOL: usize = 288;
    /// The size of the shared alphabet.
    pub const SYMBOLS: usize = 320;
    /// A table of this many entries takes any [`Token::symbol`] without a bounds check.
    pub const TABLE_LEN: usize = 512;
    /// Where the number of extra bits starts.
    pub const EXTRA_LEN_SHIFT: u32 = 12;
    /// Where their value starts.
    pub const EXTRA_SHIFT: u32 = 16;
    /// The last token of every block.
    pub const END_OF_BLOCK: Self = Self(END_OF_BLOCK as u32);

    const fn new(symbol: u32, extra_len: u32, extra: u32) -> Self {
        Self(symbol | extra_len << Self::EXTRA_LEN_SHIFT | extra << Self::EXTRA_SHIFT)
    }

    /// A byte.
    #[inline(always)]
    pub const fn literal(byte: u8) -> Self {
        Self(byte as u32)
    }

    /// A match length from 3 to 258.
    #[inline(always)]
    pub const fn length(length: usize) -> Self {
        const TOKENS: &[Token; 256] = &{
            let mut tokens = [Token(0); 256];
            let (mut length, mut slot) = (MIN_MATCH, 0);
            while length <= MAX_MATCH {
                if length == LENGTH_BASE[slot + 1] as usize {
                    slot += 1;
                }
                tokens[length - MIN_MATCH] = Token::new(
                    (FIRST_LENGTH_SYMBOL + slot) as u32,
                    LENGTH_EXTRA_BITS[slot] as u32,
                    length as u32 - LENGTH_BASE[slot] as u32,
                );
                length += 1;
            }
            tokens
        };
        debug_assert!(MIN_MATCH <= length && length <= MAX_MATCH);
        TOKENS[length.wrapping_sub(MIN_MATCH) % 256]
    }

    /// A match distance from 1 to 32,768.
    #[inline(always)]
    pub const fn distance(distance: u16) -> Self {
        let offset = distance as u32 - 1;
        let extra_len = (offset | 2).ilog2() - 1;
        let slot = 2 * extra_len + (offset >> extra_len);
        let extra = offset & ((1 << extra_len) - 1);
        Self::new(Self::FIRST_DISTANCE_SYMBOL as u32 + slot, extra_len, extra)
    }

    /// Its place in the shared alphabet.
    #[inline(always)]
    pub const fn symbol(self) -> usize {
        self.0 as usize % Self::TABLE_LEN
    }

    /// How many extra bits follow its codeword.
    #[inline(always)]
    pub const fn extra_len(self) -> u32 {
        (self.0 >> Self::EXTRA_LEN_SHIFT) % 16
    }

    /// Those bits.
    #[inline(always)]
    pub const fn extra(self) -> u32 {
        self.0 >> Self::EXTRA_SHIFT
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::alphabet::{DISTANCE_BASE, DISTANCE_EXTRA_BITS, WINDOW};

    #[test]
    fn every_length_and_distance_is_its_base_plus_its_extra_bits() {
        for length in MIN_MATCH..=MAX_MATCH {
            let token = Token::length(length);
            let slot = token.symbol() - FIRST_LENGTH_SYMBOL;
            assert_eq!(u32::from(LENGTH_BASE[slot]) + token.extra(), length as u32);
            assert_eq!(token.extra_len(), LENGTH_EXTRA_BITS[slot].into());
            assert_eq!(token.extra() >> token.extra_len(), 0);
        }
        assert_eq!(Token::length(MAX_MATCH).symbol(), 285);
        for distance in 1..=WINDOW as u16 {
            let token = Token::distance(distance);
            let slot = token.symbol() - Token::FIRST_DISTANCE_SYMBOL;
            assert_eq!(u32::from(DISTANCE_BASE[slot]) + token.extra(), distance.into());
            assert_eq!(token.extra_len(), DISTANCE_EXTRA_BITS[slot].into());
        }
    }
}

//! One symbol of a DEFLATE block, with its extra bits.

use hzip_cpu::memory::{AnyBits, Zeroable};

use crate::alphabet::{
    DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_EXTRA_BITS, LITLEN_SYMBOLS,
    MAX_MATCH, MIN_MATCH,
};

/// A literal, a match's length, or the distance that follows a length.
///
/// All three share one alphabet, so counting and writing them takes no branch.
///
/// ```text
/// 31  29 28          16 15       12 11  9 8        0
/// |     | extra bits   | how many  |     | symbol   |
/// ```
///
/// Symbols 0 to 285 are DEFLATE's literal/length symbols, and 288 to 317 its distance symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Token(u32);

#[allow(unsafe_code)]
// SAFETY: it is a transparent `u32`.
unsafe impl Zeroable for Token {}
#[allow(unsafe_code)]
// SAFETY: as above.
unsafe impl AnyBits for Token {}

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
    /// How many extra bits follow each symbol.
    pub const EXTRA_BITS: [u8; Self::SYMBOLS] = {
        let mut bits = [0; Self::SYMBOLS];
        let (litlen, distances) = bits.split_at_mut(Self::FIRST_DISTANCE_SYMBOL);
        let lengths = litlen.split_at_mut(FIRST_LENGTH_SYMBOL).1;
        *lengths.first_chunk_mut().unwrap() = LENGTH_EXTRA_BITS;
        *distances.first_chunk_mut().unwrap() = DISTANCE_EXTRA_BITS;
        bits
    };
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
    pub const fn length(length: u32) -> Self {
        const LONGEST: Token = Token::new(LITLEN_SYMBOLS as u32 - 1, 0, 0);
        let token = Self::ranged::<2>(FIRST_LENGTH_SYMBOL, length.wrapping_sub(MIN_MATCH as u32));
        if length == MAX_MATCH as u32 { LONGEST } else { token }
    }

    /// A match distance from 1 to 32,768.
    #[inline(always)]
    pub const fn distance(distance: u32) -> Self {
        Self::ranged::<1>(Self::FIRST_DISTANCE_SYMBOL, distance.wrapping_sub(1))
    }

    /// Lengths and distances are tiny floating-point numbers: the symbol gives the exponent and
    /// `KEPT` bits after the leading one, and the extra bits give the rest. As an `f32` they have these
    /// fields in fixed places, so no lane needs a shift of its own, which SSE lacks.
    #[inline(always)]
    const fn ranged<const KEPT: u32>(first_symbol: usize, offset: u32) -> Self {
        const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
        const fn max(a: i32, b: i32) -> i32 {
            if a > b { a } else { b }
        }
        let (offset, least) = ((offset & u16::MAX as u32) as i32, 1 << KEPT);
        // Each offset below `least` has a symbol of its own.
        let clamped = max(offset, least);
        let (number, dropped) = (clamped as f32, FRACTION_BITS - KEPT);
        let fields = number.to_bits() - (least as f32).to_bits();
        let symbol = (fields >> dropped) + (least + offset - clamped) as u32;
        let base = f32::from_bits(number.to_bits() >> dropped << dropped);
        // Adding 2^23 leaves a whole number in the low bits of the fraction. `new` shifts the rest out.
        let extra = (number - base + (1 << FRACTION_BITS) as f32).to_bits();
        Self::new(first_symbol as u32 + symbol, fields >> FRACTION_BITS, extra)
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
    use crate::alphabet::*;

    #[test]
    fn every_length_and_distance_is_its_base_plus_its_extra_bits() {
        for length in MIN_MATCH..=MAX_MATCH {
            let token = Token::length(length as u32);
            let slot = token.symbol() - FIRST_LENGTH_SYMBOL;
            assert_eq!(u32::from(LENGTH_BASE[slot]) + token.extra(), length as u32);
            assert_eq!(token.extra_len(), LENGTH_EXTRA_BITS[slot].into());
            assert_eq!(token.extra() >> token.extra_len(), 0);
        }
        assert_eq!(Token::length(258).symbol(), 285);
        for distance in 1..=WINDOW as u32 {
            let token = Token::distance(distance);
            let slot = token.symbol() - Token::FIRST_DISTANCE_SYMBOL;
            assert_eq!(u32::from(DISTANCE_BASE[slot]) + token.extra(), distance);
            assert_eq!(token.extra_len(), DISTANCE_EXTRA_BITS[slot].into());
        }
    }
}

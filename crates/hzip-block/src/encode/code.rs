//! The Huffman codes of one block.

use hzip_freq::alphabet::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, MAX_CODE_BITS};
use hzip_freq::{SymbolCounts, Token};
use hzip_huffman::{LengthBuilder, canonical_codes};

/// One short of the format's limit, so that four literals fit in one write of the bit buffer.
pub(super) const MAX_LITLEN_BITS: u8 = MAX_CODE_BITS - 1;

/// The length of each symbol's codeword, over the tokens' shared alphabet.
pub(super) struct CodeLengths(pub [u8; Token::SYMBOLS]);

impl CodeLengths {
    pub const FIXED: Self = {
        let mut lengths = [0; Token::SYMBOLS];
        let (litlen, distance) = lengths.split_at_mut(Token::FIRST_DISTANCE_SYMBOL);
        litlen.copy_from_slice(&FIXED_LITLEN_LENGTHS);
        distance.copy_from_slice(&FIXED_DISTANCE_LENGTHS);
        Self(lengths)
    };

    /// The lengths that make `counts` cheapest.
    pub fn optimal(counts: &SymbolCounts, builder: &mut LengthBuilder) -> Self {
        let mut lengths = [0; Token::SYMBOLS];
        for (symbols, limit) in
            [(SymbolCounts::LITLEN, MAX_LITLEN_BITS), (SymbolCounts::DISTANCE, MAX_CODE_BITS)]
        {
            complete_code(builder, &counts.0[symbols.clone()], limit, &mut lengths[symbols]);
        }
        Self(lengths)
    }

    /// The bits that the codewords of `counts` take.
    #[inline(always)]
    pub fn cost(&self, counts: &SymbolCounts) -> usize {
        let bits = counts.0.iter().zip(&self.0).map(|(&count, &length)| count * u32::from(length));
        bits.sum::<u32>() as usize
    }
}

/// Optimal lengths, with unused symbols added where needed to make two: some readers refuse a code
/// that is not complete.
pub(super) fn complete_code(
    builder: &mut LengthBuilder,
    counts: &[u32],
    limit: u8,
    lengths: &mut [u8],
) {
    let mut used = counts.iter().enumerate().filter(|(_, count)| **count > 0);
    match (used.next(), used.next()) {
        (Some(_), Some(_)) => {
            builder.build(counts, limit, lengths).expect("DEFLATE's alphabets fit their limits");
        }
        (only, _) => {
            lengths[0] = 1;
            lengths[only.map_or(1, |(symbol, _)| symbol.max(1))] = 1;
        }
    }
}

/// A codeword and its length in one number: a 1 above the last bit marks where it ends.
///
/// ```text
/// bit 15      length            0
///     0 ... 0   1   last ... first
/// ```
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct MarkedCodeword(pub u16);

impl MarkedCodeword {
    /// That of a symbol which does not occur.
    pub const EMPTY: Self = Self(1);

    #[inline(always)]
    pub const fn length(self) -> u32 {
        (self.0 as u32 | 1).ilog2()
    }

    /// The codeword without its mark.
    #[inline(always)]
    pub const fn bits(self) -> u32 {
        self.0 as u32 & !(1 << self.length())
    }
}

/// Each symbol's codeword.
#[repr(align(64))]
pub(super) struct Codewords(pub [MarkedCodeword; Token::SYMBOLS]);

impl Codewords {
    pub fn new(lengths: &CodeLengths) -> Self {
        let mut codewords = [MarkedCodeword::EMPTY; Token::SYMBOLS];
        let (litlen, distance) = codewords.split_at_mut(Token::FIRST_DISTANCE_SYMBOL);
        assign_codewords(&lengths.0[..litlen.len()], litlen);
        assign_codewords(&lengths.0[litlen.len()..], distance);
        Self(codewords)
    }
}

/// Fills in the marked codewords of the symbols that have a length.
pub(super) fn assign_codewords(lengths: &[u8], codewords: &mut [MarkedCodeword]) {
    let codes = canonical_codes(lengths).expect("our lengths form a prefix code");
    codes.for_each_used(|symbol, code| {
        codewords[symbol] = MarkedCodeword(code.reversed_bits() as u16 | 1 << code.length());
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_codes_are_complete_however_few_symbols_occur() {
        let distance = Token::FIRST_DISTANCE_SYMBOL;
        for used in [&[256][..], &[0, 256], &[256, 257, distance], &[256, 285, distance + 29]] {
            let mut counts = SymbolCounts::EMPTY;
            used.iter().for_each(|&symbol| counts.0[symbol] = 5);
            let lengths = CodeLengths::optimal(&counts, &mut LengthBuilder::new());
            assert!(used.iter().all(|&symbol| lengths.0[symbol] > 0));
            for symbols in [SymbolCounts::LITLEN, SymbolCounts::DISTANCE] {
                let lengths = lengths.0[symbols].iter().filter(|&&length| length > 0);
                let share: u32 = lengths.map(|length| 1 << (MAX_CODE_BITS - length)).sum();
                assert_eq!(share, 1 << MAX_CODE_BITS, "{used:?}");
            }
        }
    }
}

//! The Huffman codes of one block.

use hzip_freq::alphabet::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, MAX_CODE_BITS};
use hzip_freq::{SymbolCounts, Token};
use hzip_huffman::{LengthBuilder, canonical_codes};

/// One short of the format's limit, so that four literals fit between two flushes.
pub(super) const MAX_LITLEN_BITS: u8 = MAX_CODE_BITS - 1;

/// The length of each symbol's codeword, over the tokens' shared alphabet.
pub(super) struct Lengths(pub [u8; Token::SYMBOLS]);

impl Lengths {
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

/// Each symbol's codeword, first bit lowest, with a 1 above its last bit to mark its length.
#[repr(align(64))]
pub(super) struct Codewords(pub [u16; Token::SYMBOLS]);

impl Codewords {
    pub fn new(lengths: &Lengths) -> Self {
        let mut codewords = [1; Token::SYMBOLS];
        let (litlen, distance) = codewords.split_at_mut(Token::FIRST_DISTANCE_SYMBOL);
        assign_codewords(&lengths.0[..litlen.len()], litlen);
        assign_codewords(&lengths.0[litlen.len()..], distance);
        Self(codewords)
    }
}

/// Fills in the marked codewords of the symbols that have a length.
pub(super) fn assign_codewords(lengths: &[u8], codewords: &mut [u16]) {
    let codes = canonical_codes(lengths).expect("our lengths form a prefix code");
    codes.for_each_used(|symbol, code| {
        codewords[symbol] = code.reversed_bits() as u16 | 1 << code.length();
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
            let lengths = Lengths::optimal(&counts, &mut LengthBuilder::new());
            assert!(used.iter().all(|&symbol| lengths.0[symbol] > 0));
            for symbols in [SymbolCounts::LITLEN, SymbolCounts::DISTANCE] {
                let lengths = lengths.0[symbols].iter().filter(|&&length| length > 0);
                let share: u32 = lengths.map(|length| 1 << (MAX_CODE_BITS - length)).sum();
                assert_eq!(share, 1 << MAX_CODE_BITS, "{used:?}");
            }
        }
    }
}

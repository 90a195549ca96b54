//! How often each symbol occurs in a run of tokens.

use core::ops::{AddAssign, Range};

use hzip_cpu::Cpu;
use hzip_cpu::memory::Zeroable;

use crate::alphabet::{DISTANCE_SYMBOLS, LITLEN_SYMBOLS};
use crate::bytes::Count;
use crate::{Token, quick_log2, quick_round};

/// Counts over [`Token`]'s shared alphabet, for at most a few million tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(64))]
pub struct SymbolCounts(pub [u32; Token::SYMBOLS]);

#[allow(unsafe_code)]
// SAFETY: it holds only numbers.
unsafe impl Zeroable for SymbolCounts {}

impl SymbolCounts {
    /// No tokens.
    pub const EMPTY: Self = Self([0; Token::SYMBOLS]);
    /// The literal/length symbols.
    pub const LITLEN: Range<usize> = 0..LITLEN_SYMBOLS;
    /// The distance symbols.
    pub const DISTANCE: Range<usize> =
        Token::FIRST_DISTANCE_SYMBOL..Token::FIRST_DISTANCE_SYMBOL + DISTANCE_SYMBOLS;

    /// Counts `tokens`.
    #[inline(always)]
    pub fn of_tokens(tokens: &[Token]) -> Self {
        // Two tables, so that a repeated symbol does not wait for its own last count.
        let mut tables = [[0u32; Token::TABLE_LEN]; 2];
        let (groups, rest) = tokens.as_chunks::<8>();
        for group in groups {
            for (lane, token) in group.iter().enumerate() {
                tables[lane % 2][token.symbol()] += 1;
            }
        }
        for token in rest {
            tables[0][token.symbol()] += 1;
        }
        Self(core::array::from_fn(|symbol| tables[0][symbol] + tables[1][symbol]))
    }

    /// Counts `bytes` as literals.
    #[inline(always)]
    pub fn of_literals(cpu: Cpu, bytes: &[u8]) -> Self {
        let mut counts = Self::EMPTY;
        counts.0[..256].copy_from_slice(&cpu.run(Count(bytes)));
        counts
    }

    /// How many literals were counted.
    #[inline(always)]
    pub fn literals(&self) -> u32 {
        self.0[..256].iter().sum()
    }

    /// How many matches were counted.
    #[inline(always)]
    pub fn matches(&self) -> u32 {
        self.0[Self::DISTANCE].iter().sum()
    }

    /// How many matches have the symbol of `length`.
    #[inline(always)]
    pub fn of_length(&self, length: u32) -> u32 {
        self.0[Token::length(length).symbol()]
    }

    /// The extra bits of all lengths and distances.
    #[inline(always)]
    pub fn extra_bits(&self) -> u32 {
        self.0.iter().zip(Token::EXTRA_BITS).map(|(count, bits)| count * u32::from(bits)).sum()
    }

    /// About how many bits the codewords and their extra bits take.
    #[inline(always)]
    pub fn all_bits(&self) -> u32 {
        self.estimated_bits() + self.extra_bits()
    }

    /// About how many bits the codewords take under ideal codes, none shorter than one bit.
    #[inline(always)]
    pub fn estimated_bits(&self) -> u32 {
        let (litlen, distance) = self.0.split_at(Token::FIRST_DISTANCE_SYMBOL);
        estimated_bits(litlen) + estimated_bits(distance)
    }
}

#[inline(always)]
fn estimated_bits(counts: &[u32]) -> u32 {
    let total = quick_log2(counts.iter().sum::<u32>().max(1) as f32);
    let mut sum = 0u32;
    for &count in counts {
        let count = count as i32 as f32;
        let ideal = total - quick_log2(count);
        let bits = count * if ideal > 1.0 { ideal } else { 1.0 };
        sum += quick_round(bits);
    }
    sum
}

impl AddAssign<&Self> for SymbolCounts {
    #[inline(always)]
    fn add_assign(&mut self, other: &Self) {
        for (count, more) in self.0.iter_mut().zip(&other.0) {
            *count += more;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_are_counted_and_priced() {
        let mut tokens = [Token::literal(b'a'); 1003];
        tokens[1000..].copy_from_slice(&[Token::literal(0), Token::length(20), Token::distance(9)]);
        let counts = SymbolCounts::of_tokens(&tokens);
        assert_eq!((counts.0[97], counts.0[0], counts.0[269], counts.0[294]), (1000, 1, 1, 1));
        assert_eq!((counts.matches(), counts.extra_bits()), (1, 4));
        assert_eq!(counts.estimated_bits(), 1000 + 10 + 10 + 1);
    }

    #[test]
    fn even_literals_cost_their_logarithm() {
        let bytes: [u8; 4096] = core::array::from_fn(|i| i as u8 % 16);
        assert_eq!(SymbolCounts::of_literals(Cpu::detect(), &bytes).estimated_bits(), 4 * 4096);
    }
}

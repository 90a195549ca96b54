//! What tokens are expected to cost.

use hzip_freq::alphabet::{
    DISTANCE_EXTRA_BITS, DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LENGTH_BASE, LENGTH_EXTRA_BITS,
    MAX_MATCH, MIN_MATCH,
};
use hzip_freq::{SymbolCounts, Token, quick_log2};

/// Prices are in sixteenths of a bit.
pub(crate) const BIT: u32 = 16;
/// No codeword is priced higher.
pub(super) const MAX_SYMBOL_PRICE: u32 = 14 * BIT;
/// The price of a length that no token has.
const NO_SUCH_LENGTH: u16 = 64 * BIT as u16;

/// Counts of recent tokens, the older ones fading.
#[derive(Clone, Debug)]
pub(crate) struct History([f32; Token::SYMBOLS]);

impl History {
    /// A guess for input that starts with `sample`, light enough for one batch to outweigh it.
    #[inline(always)]
    pub fn guess(sample: &[u8]) -> Self {
        let mut history = Self([0.0; Token::SYMBOLS]);
        let weight = 256.0 / sample.len().max(1) as f32;
        for (recent, &count) in history.0.iter_mut().zip(&SymbolCounts::of_literals(sample).0) {
            *recent = count as i32 as f32 * weight;
        }
        history.0[FIRST_LENGTH_SYMBOL..SymbolCounts::LITLEN.end].fill(4.0);
        history
    }

    /// Lets the past fade by one batch, and adds that batch.
    #[inline(always)]
    pub fn advance(&mut self, counts: &SymbolCounts) {
        let keep = 0.75 + crate::knob(0) as i32 as f32 / 100.0;
        for (recent, &count) in self.0.iter_mut().zip(&counts.0) {
            // The floor keeps clear of subnormal numbers, which are slow.
            *recent = *recent * keep + (count as i32 as f32 + 1e-6);
        }
    }
}

/// The prices of tokens, extra bits included.
#[derive(Debug)]
pub(crate) struct Prices {
    symbols: [u32; Token::SYMBOLS],
    /// By length. The last entry stands for all longer ones.
    lengths: [u16; MAX_MATCH + 2 + 32],
    /// The mean price of a literal.
    pub mean_literal: u32,
}

impl Prices {
    #[inline(always)]
    pub fn new(history: &History) -> Self {
        let mut symbols = [0; Token::SYMBOLS];
        let mut weights = [0; Token::SYMBOLS];
        for (weight, &recent) in weights.iter_mut().zip(&history.0) {
            *weight = round(recent * 16.0) + 5;
        }
        const SPLIT: usize = Token::FIRST_DISTANCE_SYMBOL;
        price(&weights[..SPLIT], &mut symbols[..SPLIT]);
        price(&weights[SPLIT..], &mut symbols[SPLIT..]);
        let literals = weights[..256].iter().zip(&symbols);
        let spent: u32 = literals.map(|(weight, price)| (weight - 4) / 4 * price).sum();
        let count: u32 = weights[..256].iter().map(|weight| (weight - 4) / 4).sum();
        let mean_literal = (spent + 8 * BIT) / (count + 1);

        for (price, extra) in symbols[SPLIT..].iter_mut().zip(DISTANCE_EXTRA_BITS) {
            *price += u32::from(extra) * BIT;
        }
        let mut lengths = [NO_SUCH_LENGTH; MAX_MATCH + 2 + 32];
        for (slot, (base, extra)) in LENGTH_BASE.into_iter().zip(LENGTH_EXTRA_BITS).enumerate() {
            let price = symbols[FIRST_LENGTH_SYMBOL + slot] + u32::from(extra) * BIT;
            lengths[base.into()..][..32].fill(price as u16);
        }
        lengths[MAX_MATCH + 1] = NO_SUCH_LENGTH;
        const { assert!(MIN_MATCH == LENGTH_BASE[0] as usize && SPLIT + DISTANCE_SYMBOLS <= Token::SYMBOLS) };
        Self { symbols, lengths, mean_literal }
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> u32 {
        self.symbols[usize::from(byte)]
    }

    /// The price of a length, which is prohibitive if no token has it.
    #[inline(always)]
    pub fn length(&self, length: usize) -> u32 {
        self.lengths[length.min(MAX_MATCH + 1)].into()
    }

    #[inline(always)]
    pub fn distance(&self, distance: u16) -> u32 {
        self.symbols[Token::FIRST_DISTANCE_SYMBOL + Token::distance(distance).symbol() % 32]
    }
}

#[inline(always)]
fn price(weights: &[u32], prices: &mut [u32]) {
    let total = quick_log2(weights.iter().sum::<u32>() as f32);
    for (price, &weight) in prices.iter_mut().zip(weights) {
        let ideal = (total - quick_log2(weight as i32 as f32) + 1.0) * BIT as f32;
        *price = (round(ideal) - BIT).clamp(BIT, MAX_SYMBOL_PRICE);
    }
}

/// A number below 2^23, rounded.
#[inline(always)]
fn round(value: f32) -> u32 {
    const ROUNDER: f32 = (1 << 23) as f32;
    (value + ROUNDER).to_bits() - ROUNDER.to_bits()
}

//! What tokens are expected to cost.

use hzip_cpu::Isa;
use hzip_freq::alphabet::{DISTANCE_EXTRA_BITS, FIRST_LENGTH_SYMBOL, LENGTH_EXTRA_BITS, MIN_MATCH};
use hzip_freq::{SymbolCounts, Token, quick_log2};

use crate::vector::translate;

/// Prices are in eighths of a bit.
pub(crate) const BIT: u32 = 8;
/// No codeword is priced higher.
pub(super) const MAX_SYMBOL_PRICE: u32 = 14 * BIT;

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
    pub literals: [u8; 256],
    /// By length, from `MIN_MATCH` on.
    pub lengths: [u8; 256],
    /// By the low byte of the distance's symbol.
    pub distances: [u8; 256],
    pub mean_literal: u32,
}

impl Prices {
    #[inline(always)]
    pub fn new<I: Isa>(isa: I, history: &History) -> Self {
        const SPLIT: usize = Token::FIRST_DISTANCE_SYMBOL;
        const LENGTH_SYMBOLS: [u8; 256] = {
            let (mut symbols, mut at) = ([0; 256], 0);
            while at < 256 {
                symbols[at] = Token::length((MIN_MATCH + at) as u32).symbol() as u8;
                at += 1;
            }
            symbols
        };
        let mut weights = [0; Token::SYMBOLS];
        for (weight, &recent) in weights.iter_mut().zip(&history.0) {
            *weight = round(recent * 16.0) + 5 + crate::knob(4);
        }
        let mut symbols = [0; Token::SYMBOLS];
        price(&weights[..SPLIT], &mut symbols[..SPLIT]);
        price(&weights[SPLIT..], &mut symbols[SPLIT..]);
        if crate::knob(6) > 0 {
            let mut b = hzip_huffman::LengthBuilder::new();
            let mut l = [0; Token::SYMBOLS];
            b.build(&weights[..SPLIT], 14, &mut l[..SPLIT]).unwrap();
            b.build(&weights[SPLIT..], 14, &mut l[SPLIT..]).unwrap();
            let k = crate::knob(6);
            for (s, l) in symbols.iter_mut().zip(l) { *s = ((*s as u32 * (4 - k) + l as u32 * BIT * k + 2) / 4) as u8; }
        }
        for s in &mut symbols[257..SPLIT] { *s = s.wrapping_add(crate::knob(1) as u8); }
        let literals = weights[..256].iter().zip(&symbols);
        let spent: u32 = literals.map(|(weight, &price)| (weight - 4) / 4 * u32::from(price)).sum();
        let count: u32 = weights[..256].iter().map(|weight| (weight - 4) / 4).sum();

        let lengths = symbols[FIRST_LENGTH_SYMBOL..].iter_mut().zip(LENGTH_EXTRA_BITS);
        lengths.for_each(|(price, extra)| *price += extra * BIT as u8);
        let distances = symbols[SPLIT..].iter_mut().zip(DISTANCE_EXTRA_BITS);
        distances.for_each(|(price, extra)| *price += extra * BIT as u8);
        let mut prices = Self { literals: [0; 256], lengths: LENGTH_SYMBOLS, distances: [0; 256], mean_literal: (spent + 8 * BIT) / (count + 1) };
        prices.literals.copy_from_slice(&symbols[..256]);
        prices.distances[..Token::SYMBOLS - 256].copy_from_slice(&symbols[256..]);
        translate(isa, &prices.distances, &mut prices.lengths, 256);
        prices
    }

    /// The index into `lengths` of a length, or of the nearest one that a token can have.
    #[inline(always)]
    pub fn length_key(length: i32) -> u8 {
        (length - MIN_MATCH as i32).clamp(0, 255) as u8
    }

    /// The index into `distances` of a distance.
    #[inline(always)]
    pub fn distance_key(distance: u32) -> u8 {
        Token::distance(distance).symbol() as u8
    }
}

#[inline(always)]
fn price(weights: &[u32], prices: &mut [u8]) {
    let total = quick_log2(weights.iter().sum::<u32>() as f32);
    for (price, &weight) in prices.iter_mut().zip(weights) {
        let ideal = (total - quick_log2(weight as i32 as f32) + 1.0) * BIT as f32;
        *price = (round(ideal) - BIT).clamp(BIT, MAX_SYMBOL_PRICE) as u8;
    }
}

/// A number below 2^23, rounded.
#[inline(always)]
fn round(value: f32) -> u32 {
    const ROUNDER: f32 = (1 << 23) as f32;
    (value + ROUNDER).to_bits() - ROUNDER.to_bits()
}

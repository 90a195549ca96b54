//! What tokens are expected to cost.
//!
//! A symbol's price is the ideal length of its codeword, `-log2` of its share of the recent tokens,
//! plus its extra bits. Prices are bytes, so that 64 of them can be looked up at once.

use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::{FIRST_LENGTH_SYMBOL, MIN_MATCH};
use hzip_freq::{SymbolCounts, Token, quick_log2, quick_round};
use hzip_huffman::LengthBuilder;

/// Prices are in eighths of a bit, so that any token's fits a byte.
const BIT: u8 = 8;
/// No codeword is priced at more bits.
const MAX_SYMBOL_BITS: u8 = 14;
pub(super) const MAX_SYMBOL_PRICE: u8 = MAX_SYMBOL_BITS * BIT;
/// At the quick levels no length or distance symbol costs more. One that has not been used would look
/// too dear ever to be tried, and if it stays rare, its price hardly matters.
const MAX_QUICK_MATCH_PRICE: u8 = 8 * BIT;
/// Where the literal/length alphabet ends and the distance alphabet starts.
const SPLIT: usize = Token::FIRST_DISTANCE_SYMBOL;
/// Weights are counts in sixteenths.
const ONE: u32 = 16;
/// The weight of a symbol that has not been seen.
const UNSEEN: u32 = 5;
/// Weights stop here, so that they round exactly and their prices add up in 32 bits.
const HEAVIEST: f32 = (1 << 22) as f32;
/// The share of the recent counts that outlasts a batch.
const DECAY: f32 = 0.75;

/// The prices of tokens, extra bits included.
#[derive(Debug)]
pub(crate) struct Prices {
    pub literals: [u8; 256],
    /// By [`length_class`].
    lengths: [u8; LENGTH_CLASSES],
    /// By [`Prices::distance_key`].
    distances: [u8; 32],
    /// The mean of the literals' prices, raised where it is under two and a half bits.
    pub mean_literal: u32,
}

impl Prices {
    /// Whether some literals are two bits cheaper than the mean, as zeros are in tables of small numbers.
    #[inline(always)]
    pub fn has_uneven_literals(&self) -> bool {
        let cheapest = self.literals.iter().fold(u8::MAX, |least, &price| least.min(price));
        u32::from(cheapest + 2 * BIT) <= self.mean_literal
    }

    /// The index of a length, or of the nearest one that a token can have.
    #[inline(always)]
    pub fn length_key(length: i32) -> u8 {
        (length - MIN_MATCH as i32).clamp(0, 255) as u8
    }

    #[inline(always)]
    pub fn distance_key(distance: u32) -> u8 {
        Token::distance(distance).symbol() as u8 % 32
    }

    /// Replaces the first `len` length keys by their prices. The rest of their row of 64 changes too.
    #[inline(always)]
    pub fn price_lengths<I: Isa>(&self, isa: I, keys: &mut [u8], len: usize) {
        for row in keys[..len.next_multiple_of(64)].as_chunks_mut::<64>().0 {
            let mut classes = *row;
            for class in &mut classes {
                *class = length_class(*class);
            }
            isa.look_up(&self.lengths, &mut classes);
            *row = classes;
        }
    }

    /// Likewise for distance keys.
    #[inline(always)]
    pub fn price_distances<I: Isa>(&self, isa: I, keys: &mut [u8], len: usize) {
        for row in keys[..len.next_multiple_of(64)].as_chunks_mut().0 {
            isa.look_up(&self.distances, row);
        }
    }
}

/// Few enough for a table that fits in registers.
const LENGTH_CLASSES: usize = 48;

/// Groups length keys so that those of a class have one symbol: singly up to 16, then by fours up to
/// 64, then by sixteens, with the longest length apart.
#[inline(always)]
const fn length_class(key: u8) -> u8 {
    const fn min(a: u8, b: u8) -> u8 {
        if a < b { a } else { b }
    }
    min(min(key, 12 + key / 4), 24 + key / 16) + (key == u8::MAX) as u8
}

/// Prices the next tokens by how often the recent ones occurred.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PriceModel {
    /// Counts, the older ones fading.
    recent: [f32; Token::SYMBOLS],
}

impl PriceModel {
    pub const UNSET: Self = Self { recent: [0.0; _] };

    /// A guess about `input`, light enough for one batch to outweigh it.
    pub fn guess(input: &[u8]) -> Self {
        const SAMPLE: usize = 256;
        let (sample, mut recent) = (&input[..input.len().min(SAMPLE)], [0.0; _]);
        // A short sample misses many of the bytes to come.
        recent[..256].fill(0.375);
        sample.iter().for_each(|&byte| recent[usize::from(byte)] += 1.0);
        recent[FIRST_LENGTH_SYMBOL..SymbolCounts::LITLEN.end].fill(sample.len() as f32 / 40.0);
        Self { recent }
    }

    /// Takes the next batch to be like `counts`.
    #[inline(always)]
    pub fn like(counts: &SymbolCounts) -> Self {
        let mut model = Self::UNSET;
        model.learn(counts);
        model
    }

    /// Takes in a batch.
    #[inline(always)]
    pub fn learn(&mut self, counts: &SymbolCounts) {
        for (recent, &count) in self.recent.iter_mut().zip(&counts.0) {
            // The small term keeps clear of subnormal numbers, which are slow.
            *recent = *recent * DECAY + (count as i32 as f32 + 1e-6);
        }
    }

    /// Prices for the next batch. With a `builder` they lie halfway between the ideal ones and those of a
    /// real Huffman code. The code alone does worse, as that of the block to come will differ.
    #[inline(always)]
    pub fn prices<I: Isa>(&self, isa: I, mut builder: Option<&mut LengthBuilder>) -> Prices {
        outline!(isa, {
            let mut weights = [0; Token::SYMBOLS];
            for (weight, &recent) in weights.iter_mut().zip(&self.recent) {
                *weight = quick_round((recent * ONE as f32).min(HEAVIEST)) + UNSEEN;
            }
            let mut symbols = [0; Token::SYMBOLS];
            price(&weights[..SPLIT], &mut symbols[..SPLIT], builder.as_deref_mut());
            price(&weights[SPLIT..], &mut symbols[SPLIT..], builder.as_deref_mut());
            if builder.is_none() {
                for price in &mut symbols[FIRST_LENGTH_SYMBOL..] {
                    *price = MAX_QUICK_MATCH_PRICE.min(*price);
                }
            }
            tabulate(&weights, symbols)
        })
    }
}

#[inline(always)]
fn price(weights: &[u32], prices: &mut [u8], builder: Option<&mut LengthBuilder>) {
    let total = quick_log2(weights.iter().sum::<u32>() as f32);
    for (price, &weight) in prices.iter_mut().zip(weights) {
        let ideal = (total - quick_log2(weight as i32 as f32)).abs() * f32::from(BIT);
        *price = quick_round(ideal).clamp(BIT.into(), MAX_SYMBOL_PRICE.into()) as u8;
    }
    if let Some(builder) = builder {
        let lengths = &mut [0; SPLIT][..weights.len()];
        builder.build(weights, MAX_SYMBOL_BITS, lengths).expect("the alphabet fits the limit");
        for (price, length) in prices.iter_mut().zip(lengths) {
            *price = (*price + *length * BIT).div_ceil(2);
        }
    }
}

#[inline(always)]
fn tabulate(weights: &[u32; Token::SYMBOLS], mut symbols: [u8; Token::SYMBOLS]) -> Prices {
    const LENGTH_SYMBOLS: [u16; LENGTH_CLASSES] = {
        let (mut symbols, mut key) = ([0; _], 0);
        while key < 256 {
            let symbol = Token::length((MIN_MATCH + key) as u32).symbol();
            symbols[length_class(key as u8) as usize] = symbol as u16;
            key += 1;
        }
        symbols
    };
    let (mut spent, mut count) = (u32::from(8 * BIT), 1);
    for (weight, &price) in weights[..256].iter().zip(&symbols) {
        spent += (weight - UNSEEN) / 4 * u32::from(price);
        count += (weight - UNSEEN) / 4;
    }
    for (price, extra) in symbols.iter_mut().zip(Token::EXTRA_BITS) {
        *price += extra * BIT;
    }

    // Codewords have whole bits, so two values cost about 1.4 bits each and three 1.8, not 1 and 1.6.
    let mean = spent / count;
    let mut prices = Prices {
        literals: [0; _],
        lengths: LENGTH_SYMBOLS.map(|symbol| symbols[usize::from(symbol)]),
        distances: [0; _],
        mean_literal: mean.max(mean * 3 / 4 + 5),
    };
    prices.literals.copy_from_slice(&symbols[..256]);
    prices.distances.copy_from_slice(&symbols[SPLIT..]);
    prices
}

//! The header of a dynamic block: its code lengths, run-length and Huffman coded.

use hzip_freq::alphabet::{CODE_LENGTH_ORDER, FIRST_LENGTH_SYMBOL};
use hzip_freq::{SymbolCounts, Token};
use hzip_huffman::LengthBuilder;

use super::bit_writer::BitWriter;
use super::code::{CodeLengths, MarkedCodeword, assign_codewords, complete_code};

const SYMBOLS: usize = CODE_LENGTH_ORDER.len();
const MAX_CODEWORD_BITS: u8 = 7;
/// The fewest lengths of the code-length code that a header lists.
const MIN_LISTED: usize = 4;

/// A symbol that stands for a run of lengths.
struct Run {
    symbol: u8,
    shortest: usize,
    extra_bits: u32,
}

const REPEATS: Run = Run { symbol: 16, shortest: 3, extra_bits: 2 };
const FEW_ZEROS: Run = Run { symbol: 17, shortest: 3, extra_bits: 3 };
const MANY_ZEROS: Run = Run { symbol: 18, shortest: 11, extra_bits: 7 };

const EXTRA_BITS: [u32; SYMBOLS] = {
    let mut bits = [0; SYMBOLS];
    bits[REPEATS.symbol as usize] = REPEATS.extra_bits;
    bits[FEW_ZEROS.symbol as usize] = FEW_ZEROS.extra_bits;
    bits[MANY_ZEROS.symbol as usize] = MANY_ZEROS.extra_bits;
    bits
};

/// A symbol of the code-length alphabet, and the value of its extra bits.
#[derive(Clone, Copy, Default)]
struct Item {
    symbol: u8,
    extra: u8,
}

pub(super) struct DynamicHeader {
    litlen_count: usize,
    distance_count: usize,
    items: [Item; Token::SYMBOLS],
    item_count: usize,
    counts: [u32; SYMBOLS],
    lengths: [u8; SYMBOLS],
}

impl DynamicHeader {
    pub fn new(lengths: &CodeLengths, builder: &mut LengthBuilder) -> Self {
        let litlen = without_last_zeros(&lengths.0[SymbolCounts::LITLEN]);
        let distance = without_last_zeros(&lengths.0[SymbolCounts::DISTANCE]);
        let mut joined = [0; Token::SYMBOLS];
        let joined = &mut joined[..litlen.len() + distance.len()];
        joined[..litlen.len()].copy_from_slice(litlen);
        joined[litlen.len()..].copy_from_slice(distance);

        let mut header = Self {
            litlen_count: litlen.len(),
            distance_count: distance.len(),
            items: [Item::default(); Token::SYMBOLS],
            item_count: 0,
            counts: [0; SYMBOLS],
            lengths: [0; SYMBOLS],
        };
        for run in joined.chunk_by(|a, b| a == b) {
            header.add_run(run[0], run.len());
        }
        complete_code(builder, &header.counts, MAX_CODEWORD_BITS, &mut header.lengths);
        header
    }

    fn add_run(&mut self, length: u8, mut left: usize) {
        if length == 0 {
            left = self.add_as(MANY_ZEROS, left);
            left = self.add_as(FEW_ZEROS, left);
        } else {
            self.add(length, 0);
            left = self.add_as(REPEATS, left - 1);
        }
        (0..left).for_each(|_| self.add(length, 0));
    }

    /// Covers what it can of `left` lengths with `run`, and returns how many remain.
    fn add_as(&mut self, run: Run, mut left: usize) -> usize {
        while left >= run.shortest {
            let extra = (left - run.shortest).min((1 << run.extra_bits) - 1);
            self.add(run.symbol, extra as u8);
            left -= run.shortest + extra;
        }
        left
    }

    fn add(&mut self, symbol: u8, extra: u8) {
        self.items[self.item_count] = Item { symbol, extra };
        self.item_count += 1;
        self.counts[usize::from(symbol)] += 1;
    }

    /// The order of the code-length code's lengths, as far as they need to be listed.
    fn listed(&self) -> &'static [u8] {
        let last =
            CODE_LENGTH_ORDER.iter().rposition(|&symbol| self.lengths[usize::from(symbol)] > 0);
        &CODE_LENGTH_ORDER[..last.map_or(0, |last| last + 1).max(MIN_LISTED)]
    }

    /// The header's size in bits.
    pub fn cost(&self) -> usize {
        let item = |symbol: usize| {
            self.counts[symbol] * (u32::from(self.lengths[symbol]) + EXTRA_BITS[symbol])
        };
        5 + 5 + 4 + 3 * self.listed().len() + (0..SYMBOLS).map(item).sum::<u32>() as usize
    }

    pub fn write(&self, writer: &mut BitWriter) {
        let mut codewords = [MarkedCodeword::EMPTY; SYMBOLS];
        assign_codewords(&self.lengths, &mut codewords);
        writer.add((self.litlen_count - FIRST_LENGTH_SYMBOL) as u64, 5);
        writer.add((self.distance_count - 1) as u64, 5);
        writer.put((self.listed().len() - MIN_LISTED) as u64, 4);
        for &symbol in self.listed() {
            writer.put(self.lengths[usize::from(symbol)].into(), 3);
        }
        for item in &self.items[..self.item_count] {
            let symbol = usize::from(item.symbol);
            writer.add(codewords[symbol].bits().into(), self.lengths[symbol].into());
            writer.put(item.extra.into(), EXTRA_BITS[symbol]);
        }
    }
}

fn without_last_zeros(lengths: &[u8]) -> &[u8] {
    &lengths[..lengths.iter().rposition(|&length| length > 0).map_or(0, |last| last + 1)]
}

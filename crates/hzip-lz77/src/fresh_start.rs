//! Getting out of prices that have settled badly.
//!
//! Prices come from the last tokens, and tokens from the prices, so a parser can settle on a poor way
//! to write the data and never leave it: what it does not use looks dear. A *fresh start* prices a batch
//! by an extreme way to write it, either the fewest tokens or nothing but literals, and parses it at those
//! prices. If that beats the usual parse, the parser goes on from there.

use hzip_cpu::Isa;
use hzip_freq::SymbolCounts;
use hzip_freq::alphabet::{END_OF_BLOCK, LITLEN_SYMBOLS, MAX_CODE_BITS};
use hzip_huffman::LengthBuilder;

use crate::batch::Batch;
use crate::choose::{PriceModel, Prices};
use crate::tokens::Parsed;

/// A fresh start must save one bit in so many.
const LEAST_GAIN: u64 = 200;
/// Matches will save one more bit in so many once they have a history, which the first batch lacks.
const HISTORY_GAIN: u64 = 50;
/// One byte in so many is counted. It is prime, so that it falls on every column of most tables.
const SAMPLE_STEP: usize = 7;

/// About what `batch` counts as literals.
#[inline(always)]
pub(crate) fn as_literals(batch: &Batch) -> SymbolCounts {
    let mut counts = SymbolCounts::EMPTY;
    for &byte in batch.bytes()[batch.first..batch.end].iter().step_by(SAMPLE_STEP) {
        counts.0[usize::from(byte)] += SAMPLE_STEP as u32;
    }
    counts
}

/// Tries fresh starts. It weighs parses by their real codes: entropy is no guide to bytes of few values.
#[derive(Debug)]
pub(crate) struct FreshStart {
    builder: LengthBuilder,
}

impl FreshStart {
    pub fn new() -> Self {
        Self { builder: LengthBuilder::with_capacity(LITLEN_SYMBOLS, MAX_CODE_BITS) }
    }

    pub fn heap_size(&self) -> usize {
        self.builder.heap_size()
    }

    /// Parses `batch` from the fewest tokens, from its `literals` if they are given, and as usual. If a
    /// fresh start is best, `model` takes it up and the batch is parsed once more. Returns the last parse,
    /// and whether that happened. `parse` replaces the batch's tokens by those at some prices.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        literals: Option<SymbolCounts>,
        model: &mut PriceModel,
        mut parse: impl FnMut(&Prices) -> Parsed,
    ) -> (Parsed, bool) {
        let extremes = [Some(parse(&Prices::FEWEST_TOKENS).counts), literals];
        let (mut best, mut fresh) = (None, PriceModel::new(false));
        for extreme in extremes.iter().flatten() {
            fresh.expect(extreme);
            let parsed = parse(&fresh.prices(isa));
            let mut bits = self.coded_bits(batch, &parsed);
            let is_from_literals = extreme.matches() == 0;
            if is_from_literals && batch.base == 0 {
                bits += bits / HISTORY_GAIN;
            }
            if best.as_ref().is_none_or(|&(least, _)| bits < least) {
                best = Some((bits, parsed.counts));
            }
        }
        let usual = parse(&model.prices(isa));
        let usual_bits = self.coded_bits(batch, &usual);
        match best {
            Some((bits, counts)) if bits + usual_bits / LEAST_GAIN < usual_bits => {
                model.expect(&counts);
                (parse(&model.prices(isa)), true)
            }
            _ => (usual, false),
        }
    }

    /// The bits that a parse takes in a block of its own, without the header. Parses end in different
    /// places, so it is scaled to the length of the batch.
    fn coded_bits(&mut self, batch: &Batch, parsed: &Parsed) -> u64 {
        let mut counts = parsed.counts.clone();
        counts.0[END_OF_BLOCK] = 1;
        let mut bits = counts.extra_bits();
        for alphabet in [SymbolCounts::LITLEN, SymbolCounts::DISTANCE] {
            let (counts, mut lengths) = (&counts.0[alphabet], [0; LITLEN_SYMBOLS]);
            let lengths = &mut lengths[..counts.len()];
            self.builder
                .build(counts, MAX_CODE_BITS, lengths)
                .expect("the alphabet fits the limit");
            bits +=
                counts.iter().zip(lengths).map(|(count, len)| count * u32::from(*len)).sum::<u32>();
        }
        u64::from(bits) * batch.len() as u64 / (parsed.reached - batch.cursor).max(1) as u64
    }
}

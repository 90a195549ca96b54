//! From what the last batches showed to the plan for the next.
//!
//! A level has a plan for each kind of data, and [`Policy::plan`] tells the kinds apart. Its signs are
//! counts of the tokens so far, the older ones fading, so they cost nothing to gather. Each sign reads
//! much the same under any plan, so that a plan does not keep itself in use.

use hzip_freq::SymbolCounts;

use crate::batch::MAX_BATCH;
use crate::levels::{Effort, Plan};

/// With fewer bytes between flushes, the chain parser is quicker than starting and ending the passes.
const FEW_BYTES: usize = 4 << 10;
/// To take over from the chain parser, the passes have to build their tables anew. That takes more.
const FEW_BYTES_IN_CHAINS: usize = 16 << 10;
/// The first batch is short, as nothing is known of the data yet.
const FIRST_BATCH: usize = 4 << 10;

/// A byte that is left unmatched in binary data weighs so many in text. There its literals are dear, and
/// its fields short.
const BINARY_WEIGHT: u32 = 4;
/// Where more than so many percent weigh unmatched, long matches are not all that there is to find.
const MAX_QUICK_UNMATCHED: u32 = 40;

/// What the last batches showed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    /// How many bytes came between recent flushes, and how many have come since the last.
    between_flushes: usize,
    since_flush: usize,
    /// Whether the last batch saved at least one bit in 128.
    has_saved: bool,
    /// These are sums over the batches, in which each halves those before it.
    bytes: u32,
    matches: u32,
    novelty: Novelty,
    /// The weight of the bytes that are literals, or lie in matches of three or four.
    unmatched: u32,
}

/// How many of some hashed positions had no earlier occurrence.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Novelty {
    pub new: usize,
    pub among: usize,
}

impl Policy {
    /// The plan for the next batch, and its usual length. `waiting` bytes can be parsed, and the tables
    /// may be `in_chains`. `is_noise` looks at those bytes, which takes a little time.
    pub fn plan(
        &self,
        effort: &Effort,
        waiting: usize,
        in_chains: bool,
        is_noise: impl FnOnce() -> bool,
    ) -> (Plan, usize) {
        let Self { bytes, matches, unmatched, .. } = *self;
        let few = if in_chains { FEW_BYTES_IN_CHAINS } else { FEW_BYTES };
        // Nothing is new in runs either, but their matches are as long as they can be.
        let is_crowded = self.novelty.new * 32 < self.novelty.among && matches * 200 > bytes;
        let has_long_matches = matches * 1000 < bytes * effort.quick_below
            && unmatched * 100 < bytes * MAX_QUICK_UNMATCHED;
        let plan = if self.between_flushes.max(self.since_flush + waiting) < few {
            effort.few
        } else if let Some(plan) = effort.noise.filter(|_| !self.has_saved && is_noise()) {
            plan
        } else if let (0, Plan::Passes(_)) = (bytes, effort.binary) {
            return (effort.binary, FIRST_BATCH);
        } else if let Some(plan) = effort.crowded.filter(|_| is_crowded) {
            plan
        } else if has_long_matches {
            // The lists are short here, so a longer batch fits the caches.
            return (effort.quick, MAX_BATCH);
        } else if unmatched * 100 >= bytes * effort.binary_above {
            effort.binary
        } else {
            effort.full
        };
        (plan, plan.batch_len())
    }

    /// Takes in that `bytes` more have been searched, perhaps up to a flush.
    #[inline]
    pub fn advance(&mut self, bytes: usize, is_flushed: bool, novelty: Novelty) {
        self.novelty = Novelty {
            new: self.novelty.new / 2 + novelty.new,
            among: self.novelty.among / 2 + novelty.among,
        };
        self.since_flush = FEW_BYTES_IN_CHAINS.min(self.since_flush + bytes);
        if is_flushed {
            self.between_flushes =
                core::mem::take(&mut self.since_flush).max(self.between_flushes * 7 / 8);
        }
    }

    /// Takes in that a batch of `bytes` became tokens with these `counts`, and about so many `bits`.
    #[inline(always)]
    pub fn learn(&mut self, bytes: usize, counts: &SymbolCounts, bits: u32) {
        let (bytes, literals) = (bytes as u32, counts.literals());
        let text: u32 = counts.0[usize::from(b'\t')..128].iter().sum();
        let weight = if text < literals - literals / 4 { BINARY_WEIGHT } else { 1 };
        let unmatched = literals + 3 * counts.of_length(3) + 4 * counts.of_length(4);
        self.has_saved = bits / 8 < bytes - bytes / 128;
        self.bytes = self.bytes / 2 + bytes;
        self.matches = self.matches / 2 + counts.matches();
        self.unmatched = self.unmatched / 2 + weight * unmatched;
    }
}

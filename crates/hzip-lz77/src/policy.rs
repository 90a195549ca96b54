//! From what the last batches showed to the plan for the next.
//!
//! A level has a plan for each kind of data, and [`Policy::plan`] tells the kinds apart. Its signs are
//! counts of the tokens so far, the older ones fading, so they cost next to nothing. Each sign reads
//! much the same under any plan, so that a plan does not keep itself in use.

use hzip_freq::SymbolCounts;

use crate::batch::MAX_BATCH;
use crate::levels::{Effort, Plan};

/// With fewer bytes between flushes, the chain parser is quicker than starting and ending the passes.
const LEAST_FOR_PASSES: usize = 4 << 10;
/// To take over from the chain parser, the passes have to build their tables anew. That takes more.
const LEAST_TO_TAKE_OVER: usize = 16 << 10;
/// The first batch is short, as nothing is known of the data yet.
const FIRST_BATCH: usize = 4 << 10;
/// In binary data each unmatched byte counts so many times. Its literals are dear and its fields short, so
/// a search for three bytes gains more there than in text.
const BINARY_WEIGHT: u32 = 4;
/// With a greater percentage unmatched, long matches are not all that there is to find.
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
    /// The bytes that are literals or lie in matches of three or four, times `BINARY_WEIGHT` in binary data.
    unmatched: u32,
}

/// How many of some hashed positions had no earlier occurrence.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Novelty {
    pub new: usize,
    pub among: usize,
}

impl Policy {
    /// The plan for the next batch, and its usual length, when `waiting` bytes can be parsed. `was_chained`
    /// says that the chain parser had the last batch. `is_noise` looks at the bytes, which takes a little time.
    pub fn plan(
        &self,
        effort: &Effort,
        waiting: usize,
        was_chained: bool,
        is_noise: impl FnOnce() -> bool,
    ) -> (Plan, usize) {
        let Self { bytes, matches, unmatched, .. } = *self;
        let least = if was_chained { LEAST_TO_TAKE_OVER } else { LEAST_FOR_PASSES };
        // As in a column of `true` and `false`. Nothing is new in runs either, but their matches are as long
        // as they can be.
        let is_crowded = self.novelty.new * 32 < self.novelty.among && matches * 200 > bytes;
        let has_long_matches = matches * 1000 < bytes * effort.quick_below
            && unmatched * 100 < bytes * MAX_QUICK_UNMATCHED;
        let plan = if self.between_flushes.max(self.since_flush + waiting) < least {
            effort.few_bytes
        } else if let Some(plan) = effort.noise.filter(|_| !self.has_saved && is_noise()) {
            plan
        } else if let (0, Plan::Passes(_)) = (bytes, effort.binary) {
            return (effort.binary, FIRST_BATCH);
        } else if let Some(plan) = effort.crowded.filter(|_| is_crowded) {
            plan
        } else if has_long_matches {
            // The lists are short here, so a longer batch fits the caches.
            return (effort.quick, MAX_BATCH);
        } else if unmatched * 100 >= bytes * effort.binary_from {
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
        self.since_flush = LEAST_TO_TAKE_OVER.min(self.since_flush + bytes);
        if is_flushed {
            self.between_flushes =
                core::mem::take(&mut self.since_flush).max(self.between_flushes * 7 / 8);
        }
    }

    /// Takes in that a batch of `bytes` became tokens with these `counts`, and about so many `bits`.
    #[inline(always)]
    pub fn learn(&mut self, bytes: usize, counts: &SymbolCounts, bits: u32) {
        let (bytes, literals, matches) = (bytes as u32, counts.literals(), counts.matches());
        self.has_saved = bits / 8 < bytes - bytes / 128;
        if literals + matches == 0 {
            // It was stored, and tells nothing of what follows it.
            return (self.bytes, self.matches, self.unmatched) = (0, 0, 0);
        }
        let text: u32 = counts.0[usize::from(b'\t')..128].iter().sum();
        let weight = if text < literals - literals / 4 { BINARY_WEIGHT } else { 1 };
        let unmatched = literals + 3 * counts.of_length(3) + 4 * counts.of_length(4);
        self.bytes = self.bytes / 2 + bytes;
        self.matches = self.matches / 2 + matches;
        self.unmatched = self.unmatched / 2 + weight * unmatched;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Limits;

    #[test]
    fn what_follows_stored_noise_is_probed_like_a_new_stream() {
        let (mut policy, effort) = (Policy::default(), Effort::of_level(6, Limits::NONE));
        policy.advance(MAX_BATCH, false, Novelty::default());
        policy.learn(MAX_BATCH, &SymbolCounts::EMPTY, 8 * MAX_BATCH as u32);
        assert!(matches!(policy.plan(&effort, MAX_BATCH, false, || true), (Plan::Store, _)));
        assert_eq!(policy.plan(&effort, MAX_BATCH, false, || false).1, FIRST_BATCH);
    }
}

//! Pausing a search while it finds nothing worth having, as in noise.
//!
//! A search that added next to nothing is left out for 1, 3, 7 and then 15 batches, and tried once
//! between the pauses. It resumes at once if the other searches start to find more.

use core::ops::RangeInclusive;

use hzip_freq::{SymbolCounts, Token};

/// A search pauses if fewer than one token in this many is a match that only it could find.
const TOKENS_PER_FIND: u32 = 100;
const LONGEST_PAUSE: u32 = 15;

#[derive(Debug, Default)]
pub(super) struct Backoff {
    /// How many more batches to sit out.
    left: u32,
    /// How long the last pause was. Each in a row is longer.
    last: u32,
    /// More matches than this in a batch mean that the data has changed.
    resume_above: u32,
}

impl Backoff {
    pub fn is_paused(&self) -> bool {
        self.left > 0
    }

    /// Takes in the `counts` of a batch. The search is credited with matches of `own_lengths`.
    #[inline(always)]
    pub fn review(&mut self, counts: &SymbolCounts, own_lengths: RangeInclusive<usize>) {
        if self.is_paused() {
            self.left = if counts.matches() > self.resume_above { 0 } else { self.left - 1 };
            return;
        }
        let symbol = |length: usize| Token::length(length as u32).symbol();
        let finds: u32 =
            counts.0[symbol(*own_lengths.start())..=symbol(*own_lengths.end())].iter().sum();
        let pays = finds * TOKENS_PER_FIND >= counts.0.iter().sum();
        self.last = if pays { 0 } else { LONGEST_PAUSE.min(2 * self.last + 1) };
        (self.left, self.resume_above) = (self.last, counts.matches() * 3 / 2 + 16);
    }
}

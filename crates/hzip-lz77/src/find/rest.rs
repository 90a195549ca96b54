//! Leaving a search out while it finds nothing worth having, as in noise.

use core::ops::RangeInclusive;

use hzip_freq::{SymbolCounts, Token};

/// A search rests if fewer than one token in this many is a match that only it could find.
const TOKENS_PER_FIND: u32 = 100;
const LONGEST_REST: u32 = 15;

#[derive(Debug, Default)]
pub(super) struct Rest {
    /// How many more batches to sit out.
    left: u32,
    /// How long the last rest was. Each in a row is longer.
    last: u32,
    /// More matches than this in a batch mean that the data has changed.
    alarm: u32,
}

impl Rest {
    pub const FOR_EVER: Self = Self { left: u32::MAX, last: 0, alarm: u32::MAX };

    pub fn is_resting(&self) -> bool {
        self.left > 0
    }

    /// Takes in the `counts` of a batch. The search is credited with matches of `own_lengths`.
    #[inline(always)]
    pub fn review(&mut self, counts: &SymbolCounts, own_lengths: RangeInclusive<usize>) {
        if self.is_resting() {
            self.left = if counts.matches() > self.alarm { 0 } else { self.left - 1 };
            return;
        }
        let symbol = |length: usize| Token::length(length as u32).symbol();
        let finds: u32 =
            counts.0[symbol(*own_lengths.start())..=symbol(*own_lengths.end())].iter().sum();
        let pays = finds * TOKENS_PER_FIND >= counts.0.iter().sum();
        self.last = if pays { 0 } else { LONGEST_REST.min(2 * self.last + 1) };
        (self.left, self.alarm) = (self.last, counts.matches() * 3 / 2 + 16);
    }
}

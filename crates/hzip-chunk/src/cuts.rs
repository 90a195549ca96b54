//! Where one chunk ends and the next begins.

use crate::rolling::highest_peak;
use std::ops::RangeInclusive;

/// A rule for cutting input into chunks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cuts {
    max_len: usize,
    by_content: bool,
}

impl Cuts {
    /// Chunks of `len` bytes (at least one), but for the last.
    pub fn every(len: usize) -> Self {
        Self { max_len: len.max(1), by_content: false }
    }

    /// Chunks of between a quarter of `max_len` and all of it, but for the last. Each ends where
    /// the nearby bytes say, so an insertion or a deletion moves only the cuts near it.
    pub fn by_content(max_len: usize) -> Self {
        Self { by_content: true, ..Self::every(max_len) }
    }

    /// The length that no chunk exceeds.
    pub fn max_len(self) -> usize {
        self.max_len
    }

    /// The length of the first chunk of `input`, which holds at least [`max_len`](Self::max_len)
    /// bytes or else all that remain.
    pub fn first_len(self, input: &[u8]) -> usize {
        match input.get(..self.max_len) {
            Some(window) if self.by_content => highest_peak(&[], window, self.allowed_lens()).end,
            Some(window) => window.len(),
            None => input.len(),
        }
    }

    /// Whether chunks end where their content says.
    pub fn is_by_content(self) -> bool {
        self.by_content
    }

    /// The lengths that a chunk may be cut to by content. Their number is one more than a multiple
    /// of four, which is part of what decides the cuts.
    pub(crate) fn allowed_lens(self) -> RangeInclusive<usize> {
        self.max_len - (self.max_len - self.max_len.div_ceil(4)) / 4 * 4..=self.max_len
    }
}

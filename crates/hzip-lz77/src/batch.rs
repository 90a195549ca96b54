//! The stretch of input that one round of passes works on.
//!
//! ```text
//!   0      cursor    first                     parse_goal   end          limit
//!   |--------|---------|---------------------------|---------|-------------|
//!   <----- OVERLAP ---->                           < OVERLAP >
//!                      <-------- positions to search -------->
//! ```
//!
//! Matches grow backwards as well as forwards, so each batch leaves its last bytes for the next one
//! to write. A match may run on past `end`, and then the next batch's `cursor` is after its `first`.

use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

/// How many positions a batch usually searches. With more, its lists spill out of the nearer caches.
pub(crate) const BATCH: usize = 16 << 10;
/// How many it searches where matches are long. The lists are short there, and starting and ending
/// the passes would take a tenth of the time. With the margins below, it just fits `LIST_LEN`.
pub(crate) const MAX_BATCH: usize = 31 << 10;
/// How many bytes at the end of a batch are left for the next one's matches to grow back into.
pub(crate) const OVERLAP: usize = 64;
/// The capacity of a list with an entry per position and room for a vector after it. A power of
/// two, so that a mask does for a bounds check.
pub(crate) const LIST_LEN: usize = 32 << 10;
/// The furthest offset that a match is followed to.
const MAX_OFFSET: usize = u16::MAX as usize - MAX_MATCH;

/// The most tokens that one batch adds.
pub(crate) const MAX_BATCH_TOKENS: usize =
    OVERLAP + MAX_BATCH + 2 * MAX_MATCH + 2 * (MAX_OFFSET / MAX_MATCH);

const _: () =
    assert!(LIST_LEN.is_power_of_two() && OVERLAP + MAX_BATCH + 2 * MAX_MATCH + 64 <= LIST_LEN);
const _: () = assert!(MAX_BATCH + WINDOW <= 1 << u16::BITS);

/// A stretch of the input. Within it, places are 16-bit offsets from `base`.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    /// All of the input.
    pub input: &'a [u8],
    /// The position of offset 0.
    pub base: usize,
    /// The first offset to search.
    pub first: usize,
    /// The offset after the last one to search.
    pub end: usize,
    /// The first offset that no token covers yet.
    pub cursor: usize,
}

impl<'a> Batch<'a> {
    /// The batch that searches `len` positions from `searched`, when tokens cover all before `parsed`.
    pub fn new(input: &'a [u8], searched: usize, parsed: usize, len: usize) -> Self {
        let base = searched.saturating_sub(OVERLAP);
        let end = input.len().min(searched + len);
        Self { input, base, first: searched - base, end: end - base, cursor: parsed - base }
    }

    /// How many positions it searches.
    pub fn len(&self) -> usize {
        self.end - self.first
    }

    /// Whether it is the input's only batch.
    pub fn is_whole_input(&self) -> bool {
        self.len() == self.input.len()
    }

    /// The input from offset 0 on.
    pub fn bytes(&self) -> &'a [u8] {
        &self.input[self.base..]
    }

    /// The offset that no match passes.
    pub fn limit(&self) -> usize {
        self.bytes().len().min(MAX_OFFSET)
    }

    /// The offset that tokens must reach. What follows is left for the next batch's matches to
    /// grow back into.
    pub fn parse_goal(&self) -> usize {
        if self.end == self.bytes().len() { self.end } else { self.end - OVERLAP }
    }
}

//! The stretch of input that one round of passes works on.
//!
//! ```text
//!   0                base  cursor  first              parse_goal   end          limit
//!   |-----------------|------|-------|--------------------|---------|-------------|
//!   <---- history ----><-- OVERLAP -->                    < OVERLAP ><- LOOKAHEAD ->
//!                                    <----- offsets to search ------>
//! ```
//!
//! Matches grow backwards as well as forwards, so each batch leaves its last bytes for the next one
//! to write. A match may run on past `end`, and then the next batch's `cursor` is after its `first`.

use core::ops::Range;

use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

use crate::list::LIST_LEN;
use crate::tokens::{Appender, TokenBuffer};
use crate::window::{PAD_AFTER, PAD_BEFORE, VIEW_LEN, View, Window};

/// The most offsets that a batch searches. With its margins it just fits a list, and with its history a view.
pub(crate) const MAX_BATCH: usize = 31 << 10;
/// More offsets than a batch of the optimal parser has: [`Plan::batch_len`](crate::levels::Plan::batch_len), half as
/// many again before a flush, and its margins.
pub(crate) const MAX_OPTIMAL_OFFSETS: usize = 16 << 10;
/// How many bytes at the end of a batch are left for the next one's matches to grow back into.
pub(crate) const OVERLAP: usize = 64;
/// How many bytes after a batch its matches may run into.
pub(crate) const LOOKAHEAD: usize = MAX_MATCH + 14;

const _: () = assert!(OVERLAP + MAX_BATCH + 2 * LOOKAHEAD + 64 <= LIST_LEN);
const _: () = assert!(WINDOW + LIST_LEN <= VIEW_LEN);

/// A stretch of the window. Within it, places are 16-bit *offsets* in `view`. A list with an entry for
/// each place is indexed by the offset modulo its length.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'a> {
    pub view: &'a View,
    /// The stream's position at offset 0.
    pub origin: u32,
    /// No match starts before it.
    pub base: usize,
    /// The first offset that no token covers yet.
    pub cursor: usize,
    /// The first offset to search.
    pub first: usize,
    /// The offset after the last one to search.
    pub end: usize,
    /// No match passes it.
    pub limit: usize,
}

impl<'a> Batch<'a> {
    /// The window's index at which the view starts, for a batch that searches from `first`.
    pub fn view_start(first: usize) -> usize {
        first.saturating_sub(OVERLAP + WINDOW)
    }

    /// The batch that searches a `range` of the window, when tokens cover all before `parsed`.
    pub fn new(window: &'a Window, range: Range<usize>, parsed: usize) -> Self {
        let start = Self::view_start(range.start);
        Self {
            view: window.view(start),
            origin: window.position(start),
            base: range.start.saturating_sub(OVERLAP) - start,
            cursor: parsed - start,
            first: range.start - start,
            end: range.end - start,
            limit: window.len().min(range.end + LOOKAHEAD) - start,
        }
    }

    /// The input from offset 0 on, with the padding after it.
    #[inline(always)]
    pub fn bytes(&self) -> &'a [u8] {
        &self.view[PAD_BEFORE..]
    }

    /// `N` bytes, of which `BEHIND` lie before `offset`.
    #[inline(always)]
    pub fn around<const BEHIND: usize, const N: usize>(&self, offset: u32) -> &'a [u8; N] {
        const { assert!(BEHIND <= PAD_BEFORE && N <= BEHIND + PAD_AFTER) };
        let from = PAD_BEFORE - BEHIND + usize::from(offset as u16);
        self.view[from..].first_chunk().expect("the view is padded")
    }

    /// A way to add its tokens.
    #[inline(always)]
    pub fn appender<I>(&self, isa: I, tokens: &'a mut TokenBuffer) -> Appender<'a, I> {
        tokens.appender(isa, self.bytes(), self.limit - self.cursor)
    }

    /// The offset that tokens must reach. It is the end if nothing follows that yet.
    pub fn parse_goal(&self) -> usize {
        if self.end == self.limit { self.end } else { self.end - OVERLAP }
    }
}

//! Parsing again, once it is known which codes the tokens will be written with.
//!
//! The optimal parser prices a batch by the batches before it, but the batch is written with the codes
//! of its own block. So the top level parses some 200 KB only to learn where blocks end and what they
//! hold, and keeps the matches. Then it chooses among the same matches again, at those blocks' prices.

use core::ops::Range;

use hzip_cpu::memory::{Allocator, Array, OutOfMemory};
use hzip_cpu::{Isa, zeroable};
use hzip_freq::SymbolCounts;

use crate::batch::Batch;
use crate::choose::{Origins, PriceModel};
use crate::list::LIST_LEN;
use crate::match_list::{MatchEnd, MatchStart};
use crate::parser::{Parser, Step};
use crate::scratch::Scratch;
use crate::tokens::TokenBuffer;

/// How many matches and batches may wait. Text fills the first with about 200 KB.
const MAX_MATCHES: usize = 5 * LIST_LEN;
const MAX_BATCHES: usize = 128;

zeroable! {
    /// A batch that waits: its index in the window, and how many bytes and matches it has.
    struct Kept {
        first: usize,
        len: usize,
        matches: usize,
    }
}

/// Keeps the matches that a [`Parser`] found in its batches, and later finds the shortest path through
/// them at other prices. The parser's window must not slide in between.
#[derive(Debug)]
pub struct SecondPass {
    batches: Array<Kept>,
    starts: Array<MatchStart>,
    ends: Array<MatchEnd>,
    /// How many of the batches and of the matches have been parsed again.
    done: (usize, usize),
    /// The window's index up to which they have.
    parsed: usize,
}

impl SecondPass {
    /// A second pass with no memory yet.
    pub fn new(allocator: Allocator) -> Self {
        let (starts, ends) = (Array::new(allocator), Array::new(allocator));
        Self { batches: Array::new(allocator), starts, ends, done: (0, 0), parsed: 0 }
    }

    /// A copy, with memory from `allocator`.
    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self {
            batches: self.batches.try_clone_in(allocator)?,
            starts: self.starts.try_clone_in(allocator)?,
            ends: self.ends.try_clone_in(allocator)?,
            ..*self
        })
    }

    /// Allocates all that it needs.
    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.batches.reserve(MAX_BATCHES)?;
        self.starts.reserve(MAX_MATCHES)?;
        self.ends.reserve(MAX_MATCHES)
    }

    /// How many bytes it has allocated.
    pub fn heap_size(&self) -> usize {
        self.batches.heap_size() + self.starts.heap_size() + self.ends.heap_size()
    }

    /// Forgets the batches that wait.
    pub fn clear(&mut self) {
        self.batches.resize(0);
        self.starts.resize(0);
        self.ends.resize(0);
        self.done = (0, 0);
    }

    /// Whether another batch can wait.
    pub fn has_room(&self) -> bool {
        self.batches.len() < MAX_BATCHES && self.starts.len() + LIST_LEN <= MAX_MATCHES
    }

    /// How far the middle of the first waiting batch lies behind `parser`, if a batch waits.
    pub fn lag(&self, parser: &Parser) -> Option<usize> {
        self.batches
            .get(self.done.0)
            .map(|kept| parser.parsed.saturating_sub(kept.first + kept.len / 2))
    }

    /// Keeps the batch that `parser` has just taken through the passes, in a `step` whose tokens start at `from`.
    pub fn keep(&mut self, parser: &Parser, step: &Step, from: usize, scratch: &Scratch) {
        if self.batches.is_empty() {
            self.parsed = from;
        }
        let (first, matches) = (parser.searched - step.bytes(), &scratch.lists[0].finder.matches);
        self.batches.extend_from_slice(&[Kept { first, len: step.bytes(), matches: matches.len }]);
        self.starts.extend_from_slice(matches.starts());
        self.ends.extend_from_slice(matches.ends());
    }

    /// The most tokens that the batches that wait can become.
    pub fn max_tokens(&self, parser: &Parser) -> usize {
        if self.batches.is_empty() { 0 } else { parser.window.len() - self.parsed }
    }

    /// Parses the first waiting batch again, for a block of about the `expected` counts. Returns the range
    /// of the parser's bytes that the tokens cover. After the last batch, the parser goes on from there.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        parser: &mut Parser,
        expected: &SymbolCounts,
        scratch: &mut Scratch,
        tokens: &mut TokenBuffer,
    ) -> Range<usize> {
        let (kept, from) = (self.batches[self.done.0], self.parsed);
        let batch = Batch::new(&parser.window, kept.first..kept.first + kept.len, from);
        let (lists, found) = (&mut scratch.lists[0], self.done.1..self.done.1 + kept.matches);
        let matches = &mut lists.finder.matches;
        matches.starts[..found.len()].copy_from_slice(&self.starts[found.clone()]);
        matches.ends[..found.len()].copy_from_slice(&self.ends[found.clone()]);
        (matches.len, self.done) = (found.len(), (self.done.0 + 1, found.end));
        let prices = PriceModel::like(expected).prices(isa, Some(&mut scratch.builder));
        self.parsed +=
            lists.optimal.parse(isa, &batch, matches, (&prices, Origins::MatchEnds), tokens)
                - batch.cursor;
        if self.done.0 == self.batches.len() {
            parser.parsed = self.parsed;
            self.clear();
        }
        from..self.parsed
    }
}

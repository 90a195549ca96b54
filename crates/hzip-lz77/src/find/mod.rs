//! Finding the matches of a batch.

mod candidate;
mod chains;
mod measure;
mod positions;
mod rest;
mod sieve;
mod spans;
mod table;

use alloc::vec::Vec;

use hzip_cpu::{Isa, outline};
use hzip_freq::SymbolCounts;
use hzip_freq::alphabet::MAX_MATCH;

pub(crate) use sieve::PATH_CLASSES;
pub(crate) use spans::{Spans, distance_of, end_of, reach};

use crate::batch::Batch;
use crate::levels::{Search, Visit};
use crate::list::List;
use crate::vector::retain_nonzero;
use chains::Chains;
use measure::Measurer;
use positions::Anchors;
use rest::Rest;
use sieve::Sieve;
use table::Table;

/// From this gram on, a search mostly finds long matches.
const LONG_GRAM: usize = 6;
/// With so few earlier positions to choose from, the first and last searches find nearly all.
const TINY: usize = 2048;

#[derive(Debug)]
struct Stage {
    search: Search,
    table: Table,
    rest: Rest,
}

/// Runs a level's searches. With more than one class of distances, it also keeps matches that are
/// shorter than others but nearer.
#[derive(Debug, Default)]
pub(crate) struct Finder<const CLASSES: usize> {
    stages: Vec<Stage>,
    anchors: Anchors,
    measurer: Measurer,
    chains: Chains,
    sieve: Sieve<CLASSES>,
    spans: Spans,
    offsets: List<u16>,
    distances: List<u16>,
    candidates: List<u32>,
}

impl<const CLASSES: usize> Finder<CLASSES> {
    pub fn new(searches: &[Search]) -> Self {
        let stage = |&search| Stage { search, table: Table::new(&search), rest: Rest::default() };
        Self { stages: searches.iter().map(stage).collect(), ..Self::default() }
    }

    /// Forgets everything, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        let last = self.stages.len() - 1;
        for (index, stage) in self.stages.iter_mut().enumerate() {
            if CLASSES == 1 && len <= TINY && (1..last).contains(&index) {
                stage.rest = Rest::FOR_EVER;
            } else {
                stage.table.reset(len);
                stage.rest = Rest::default();
            }
        }
    }

    /// The matches of `batch`: in order of their starts, or nearly so if there is one class.
    #[inline(always)]
    pub fn find<I: Isa>(&mut self, isa: I, batch: &Batch) -> &mut Spans {
        self.spans.len = 0;
        for index in 0..self.stages.len() {
            if self.stages[index].rest.is_resting() {
                continue;
            }
            if CLASSES == 1 {
                self.spans.keep_advancing(isa, batch);
            }
            let count = outline!(isa, self.visit(isa, batch, index));
            self.search(isa, batch, index, count);
        }
        &mut self.spans
    }

    /// What [`Finder::find`] last returned.
    pub fn spans(&self) -> &Spans {
        &self.spans
    }

    /// Lets the searches rest that added little to the batch with these `counts`.
    #[inline(always)]
    pub fn review(&mut self, counts: &SymbolCounts) {
        for index in 1..self.stages.len() {
            // The first search skips positions, so the second finds matches of any length.
            let longest =
                if index == 1 { MAX_MATCH } else { self.stages[index - 1].search.gram - 1 };
            let own_lengths = self.stages[index].search.gram..=longest;
            self.stages[index].rest.review(counts, own_lengths);
        }
    }

    /// Lists the offsets for a search, and counts them.
    #[inline(always)]
    fn visit<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize) -> usize {
        let (search, offsets) = (self.stages[index].search, &mut *self.offsets);
        let readable = (batch.bytes().len() + 1).saturating_sub(search.gram.next_multiple_of(4));
        let end = batch.end.min(readable).max(batch.first);
        match search.visit {
            Visit::Anchors { radius } => self.anchors.list(isa, radius, batch, end, offsets),
            Visit::Gaps { head, tail } => {
                positions::gaps(batch, end, &self.spans, head, tail, offsets)
            }
        }
    }

    /// Searches at the first `count` offsets, and merges what it finds with the spans so far.
    #[inline(always)]
    fn search<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize, mut count: usize) {
        let Self { stages, measurer, chains, sieve, spans, offsets, distances, candidates, .. } =
            self;
        let Stage { search, table, .. } = &mut stages[index];
        count = outline!(isa, {
            let (offsets, distances) = (&offsets[..count], &mut distances[..count]);
            table.link(isa, batch, search.gram, offsets, distances);
            candidate::list(batch, search.gram, offsets, distances, &mut candidates[..count]);
            retain_nonzero(isa, &mut candidates[..], [], count)
        });
        for depth in 1.. {
            outline!(isa, sieve.add(spans));
            measurer.measure(isa, batch, search.gram >= LONG_GRAM, &candidates[..count], spans);
            let Some(links) = table.links().filter(|_| depth < search.depth) else { break };
            if depth == 1 {
                chains.start(&candidates[..count], spans);
            } else {
                chains.note(spans);
            }
            count = outline!(isa, chains.advance(isa, batch, links, candidates));
            if chains.is_empty() {
                break;
            }
        }
        // One list alone is near enough to being in order as it is.
        if CLASSES > 1 || index > 0 || search.depth > 1 {
            outline!(isa, {
                sieve.add(spans);
                sieve.drain(isa, batch, offsets, spans);
            });
        }
    }
}

//! Finding the matches of a batch.

mod candidate;
mod chains;
mod measure;
mod positions;
mod sieve;
mod spans;
mod table;

use alloc::vec::Vec;

use hzip_cpu::Isa;

pub(crate) use spans::{Spans, distance_of, end_of, reach};

use crate::batch::Batch;
use crate::levels::{Search, Visit};
use crate::list::List;
use crate::vector::retain_nonzero;
use chains::Chains;
use measure::Measurer;
use positions::Anchors;
use sieve::Sieve;
use table::Table;

/// Runs a level's searches. With more than one class of distances, it also keeps matches that are
/// shorter than others but nearer.
#[derive(Debug, Default)]
pub(crate) struct Finder<const CLASSES: usize> {
    tables: Vec<Table>,
    anchors: Anchors,
    measurer: Measurer,
    chains: Chains,
    sieve: Sieve<CLASSES>,
    spans: Spans,
    offsets: List<u16>,
    distances: List<u32>,
    candidates: List<u32>,
}

impl<const CLASSES: usize> Finder<CLASSES> {
    pub fn new(searches: &[Search]) -> Self {
        Self { tables: searches.iter().copied().map(Table::new).collect(), ..Self::default() }
    }

    /// Forgets everything, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.tables.iter_mut().for_each(|table| table.reset(len));
    }

    /// The matches of `batch`. With `glance`, only the first search runs.
    #[inline(always)]
    pub fn find<I: Isa>(&mut self, isa: I, batch: &Batch, glance: bool) -> &mut Spans {
        self.spans.len = 0;
        for index in 0..if glance { 1 } else { self.tables.len() } {
            if CLASSES == 1 {
                self.spans.keep_advancing(isa, batch);
            }
            let count = isa.outline(#[inline(always)] || self.visit(isa, batch, index));
            self.search(isa, batch, index, count);
        }
        &mut self.spans
    }

    /// Lists the offsets for a search, and counts them.
    #[inline(always)]
    fn visit<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize) -> usize {
        let (search, offsets) = (self.tables[index].search(), &mut *self.offsets);
        let readable = (batch.bytes().len() + 1).saturating_sub(search.gram.max(4));
        let end = batch.end.min(readable).max(batch.first);
        match search.visit {
            Visit::Anchors { radius } => self.anchors.list(isa, radius, batch, end, offsets),
            Visit::Gaps { head, tail } => positions::gaps(batch, end, &self.spans, head, tail, offsets),
            Visit::All => positions::count_up(batch.first, end, 0, offsets),
        }
    }

    /// Searches at the first `count` offsets, and merges what it finds with the spans so far.
    #[inline(always)]
    fn search<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize, mut count: usize) {
        let Self { tables, measurer, chains, sieve, spans, offsets, distances, candidates, .. } = self;
        let table = &mut tables[index];
        isa.outline(#[inline(always)] || table.link(isa, batch, &offsets[..count], &mut distances[..]));
        table.candidates(batch, &offsets[..count], &distances[..], &mut candidates[..]);
        count = retain_nonzero(isa, &mut candidates[..], [], count);
        let long = table.search().gram >= 8 || crate::knob(7) > 0;
        // One list is near enough to being in order as it is.
        let merges = CLASSES > 1 || index > 0 || table.search().depth > 1;
        for depth in 1.. {
            isa.outline(#[inline(always)] || sieve.add(spans));
            measurer.measure(isa, batch, long, &candidates[..count], spans);
            let Some(links) = table.links().filter(|_| depth < table.search().depth) else { break };
            if depth == 1 {
                chains.start(&candidates[..count], spans);
            } else {
                chains.note(spans);
            }
            count = isa.outline(#[inline(always)] || chains.advance(isa, batch, links, candidates));
            if chains.is_empty() {
                break;
            }
        }
        if merges {
            isa.outline(#[inline(always)] || {
                sieve.add(spans);
                sieve.drain(isa, batch, offsets, spans);
            });
        }
    }
}

//! Finding the matches of a batch.

mod measure;
mod positions;
mod sieve;
mod span;
mod table;

use alloc::{boxed::Box, vec::Vec};

use hzip_cpu::Isa;

pub(crate) use sieve::Matches;
pub(crate) use span::{Reach, Span};

use crate::batch::{Batch, LIST};
use crate::levels::{Search, Visit};
use crate::vector::retain_nonzero;
use crate::zeroed;
use sieve::Sieve;
use table::Table;

/// Runs a level's searches. With more than one class of distances, it also keeps matches that are
/// shorter than others but nearer.
#[derive(Debug)]
pub(crate) struct Finder<const CLASSES: usize> {
    tables: Vec<Table>,
    sieve: Sieve<CLASSES>,
    matches: Matches,
    offsets: Box<[u16; LIST]>,
    distances: Box<[u32; LIST]>,
    candidates: Box<[u32; LIST]>,
    spans: Box<[Span; LIST]>,
}

impl<const CLASSES: usize> Finder<CLASSES> {
    pub fn new(searches: &[Search]) -> Self {
        Self {
            tables: searches.iter().copied().map(Table::new).collect(),
            sieve: Sieve::new(),
            matches: Matches::new(),
            offsets: zeroed(),
            distances: zeroed(),
            candidates: zeroed(),
            spans: zeroed(),
        }
    }

    /// Forgets everything, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.tables.iter_mut().for_each(|table| table.reset(len));
        self.matches.clear();
    }

    /// The matches of `batch`. With `glance`, only the first search runs.
    #[inline(always)]
    pub fn find<I: Isa>(&mut self, isa: I, batch: &Batch, glance: bool) -> &[Span] {
        self.matches.clear();
        for index in 0..if glance { 1 } else { self.tables.len() } {
            let count = isa.outline(#[inline(always)] || self.visit(isa, batch, index));
            self.search(isa, batch, index, count);
            isa.outline(#[inline(always)] || {
                self.sieve.add(self.matches.as_slice());
                self.sieve.drain(isa, batch, &mut self.offsets[..], &mut self.matches);
            });
        }
        self.matches.as_slice()
    }

    /// Lists the offsets for a search, and counts them.
    #[inline(always)]
    fn visit<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize) -> usize {
        let (table, offsets) = (&self.tables[index], &mut *self.offsets);
        let readable = (batch.bytes().len() + 1).saturating_sub(table.read_len().max(10));
        let end = batch.end.min(readable).max(batch.first);
        match table.search().visit {
            Visit::Anchors { radius: 1 } => positions::anchors::<I, 1>(isa, batch, end, offsets),
            Visit::Anchors { radius: 2 } => positions::anchors::<I, 2>(isa, batch, end, offsets),
            Visit::Anchors { radius: 3 } => positions::anchors::<I, 3>(isa, batch, end, offsets),
            Visit::Anchors { .. } => positions::anchors::<I, 4>(isa, batch, end, offsets),
            Visit::Gaps { head, tail } => {
                positions::gaps(batch, end, &self.matches, head, tail, offsets)
            }
            Visit::All => positions::count_up(batch.first, end, 0, offsets),
        }
    }

    /// Searches at the first `count` offsets, and puts what it finds in the sieve.
    #[inline(always)]
    fn search<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize, mut count: usize) {
        let Self { tables, sieve, offsets, distances, candidates, spans, .. } = self;
        let table = &mut tables[index];
        isa.outline(#[inline(always)] || table.link(batch, &offsets[..count], &mut distances[..]));
        table.candidates(batch, &offsets[..count], &distances[..], candidates);
        for depth in 1.. {
            count = retain_nonzero(isa, &mut candidates[..], count);
            measure::measure(isa, batch, &candidates[..count], spans, offsets);
            isa.outline(#[inline(always)] || sieve.add(&spans[..count]));
            if depth == table.search().depth || count == 0 {
                break;
            }
            isa.outline(#[inline(always)] || table.deepen(batch, &mut candidates[..count]));
        }
    }
}

//! Putting spans in order, without those that lie inside better ones.

use hzip_cpu::Isa;

use super::spans::{Spans, distance_of, reach};
use crate::batch::{Batch, LIST};
use crate::list::List;
use crate::vector::{drain_frontier, flagged_offsets};

/// How many ranges of distance the shortest path gets a match from.
pub(crate) const PATH_CLASSES: usize = 16;

/// Keeps the furthest reach from each start, for each of `CLASSES` ranges of distance.
#[derive(Debug)]
pub(super) struct Sieve<const CLASSES: usize> {
    cells: List<[u32; CLASSES]>,
    used: List<u8>,
}

impl<const CLASSES: usize> Default for Sieve<CLASSES> {
    fn default() -> Self {
        Self { cells: List::filled([0; CLASSES]), used: List::default() }
    }
}

impl<const CLASSES: usize> Sieve<CLASSES> {
    #[inline(always)]
    pub fn add(&mut self, spans: &Spans) {
        let (cells, used) = (&mut *self.cells, &mut *self.used);
        for (&start, &reach) in spans.starts().iter().zip(spans.reaches()) {
            let best = &mut cells[start as usize % LIST][Self::class(reach)];
            *best = reach.max(*best);
            used[start as usize % LIST] = u8::MAX;
        }
    }

    /// The furthest class takes half of the window, the next a quarter, and so on.
    #[inline(always)]
    fn class(reach: u32) -> usize {
        let halvings = ((distance_of(reach) as u16).wrapping_sub(1) << 1).leading_zeros() as usize;
        (CLASSES - 1).saturating_sub(halvings)
    }

    /// Empties the sieve into `spans`, in order of their starts. It leaves out each span that ends
    /// no later than one which starts no later and is of no further class.
    #[inline(always)]
    pub fn drain<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        scratch: &mut [u16; LIST],
        spans: &mut Spans,
    ) {
        let used = &mut self.used[..batch.end.next_multiple_of(64)];
        let count = flagged_offsets(isa, used.as_chunks().0, 0, scratch);
        used.fill(0);
        let (used, cells) = (&scratch[..count], &mut *self.cells);
        let (starts, reaches) = (&mut *spans.starts, &mut *spans.reaches);
        if CLASSES > 1 {
            let floor = reach(batch.cursor as u32, 0);
            spans.len = drain_frontier(
                isa,
                cells.as_flattened_mut().as_chunks_mut().0,
                used,
                floor,
                starts,
                reaches,
            );
            return;
        }
        for (&start, reach) in used.iter().zip(reaches) {
            *reach = core::mem::take(&mut cells[usize::from(start) % LIST][0]);
        }
        for (&start, wide) in used.iter().zip(starts) {
            *wide = start.into();
        }
        spans.len = count;
    }
}

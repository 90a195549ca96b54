//! Putting matches in order, without those that lie inside better ones.
//!
//! It is a bucket sort with a bucket for each start, which keeps only the match that ends last. The
//! optimal parser also wants matches that are shorter but nearer, as their distances cost fewer bits,
//! so for it a bucket keeps one match for each power of two of distance. Either way the cells lie in rows,
//! and a flag for each row spares looking at the empty ones.

use hzip_cpu::lists::{drain_frontier, drain_rows, flagged_offsets, for_each_pair};
use hzip_cpu::vector::U32s;
use hzip_cpu::{Isa, zeroable};

use crate::batch::Batch;
use crate::list::{LIST_LEN, List};
use crate::match_list::{MatchEnd, MatchList};
use crate::window::VIEW_LEN;

/// How many ranges of distance the optimal parser gets a match from.
const CLASSES: usize = 16;
/// More starts than a batch of the optimal parser has.
const CLASSED_STARTS: usize = 16 << 10;

zeroable! {
    /// Keeps the furthest end from each start, or from each start in each class. It is empty between batches.
    #[repr(C, align(64))]
    pub(super) struct MatchSorter {
        cells: List<MatchEnd>,
        classed_cells: [MatchEnd; CLASSES * CLASSED_STARTS],
        used: [u8; VIEW_LEN],
    }
}

impl MatchSorter {
    #[inline(always)]
    pub fn add<I: Isa>(&mut self, matches: &MatchList, is_classed: bool) {
        let Self { cells, classed_cells, used } = self;
        let mut put = |best: &mut MatchEnd, end: MatchEnd, row: usize| {
            (*best, used[row]) = (end.max(*best), u8::MAX);
        };
        if is_classed {
            for_each_pair(matches.starts(), matches.ends(), |start, end| {
                let start = start.offset() as usize;
                put(&mut classed_cells[start % CLASSED_STARTS * CLASSES + class(end)], end, start);
            });
        } else {
            for_each_pair(matches.starts(), matches.ends(), |start, end| {
                let start = start.offset() as usize;
                put(&mut cells[start % LIST_LEN], end, start / starts_per_row::<I>());
            });
        }
    }

    /// Empties the buckets into `matches`, in order of their starts. With classes, it leaves out each match
    /// that ends no later than one which starts no later and is of no further class.
    #[inline(always)]
    pub fn drain<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        is_classed: bool,
        rows: &mut [u16; LIST_LEN],
        matches: &mut MatchList,
    ) {
        let per_row = if is_classed { 1 } else { starts_per_row::<I>() };
        let first = batch.base / per_row / 64 * 64;
        let used = &mut self.used[first..batch.end.div_ceil(per_row).next_multiple_of(64)];
        let count = flagged_offsets(isa, used.as_chunks_mut().0, first, rows);
        let (rows, starts, ends) = (&rows[..count], &mut *matches.starts, &mut *matches.ends);
        matches.len = match per_row {
            1 => {
                let floor = MatchEnd::new(batch.cursor as u32, 0);
                drain_frontier(isa, &mut self.classed_cells, rows, floor, starts, ends)
            }
            8 => drain_rows::<I, 8, _>(isa, &mut self.cells, rows, starts, ends),
            _ => drain_rows::<I, 16, _>(isa, &mut self.cells, rows, starts, ends),
        };
    }
}

#[inline(always)]
const fn starts_per_row<I: Isa>() -> usize {
    if I::U32s::LEN > 8 { 16 } else { 8 }
}

/// The furthest class takes half of the window, the next a quarter, and so on.
#[inline(always)]
fn class(end: MatchEnd) -> usize {
    let halvings = ((end.distance() as u16).wrapping_sub(1) << 1).leading_zeros() as usize;
    (CLASSES - 1).saturating_sub(halvings)
}

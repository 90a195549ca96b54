//! Putting matches in order, without those that lie inside better ones.
//!
//! It is a bucket sort with a bucket for each start, which keeps only the match that ends last. The
//! optimal parser also wants matches that are shorter but nearer, as their distances cost fewer bits,
//! so for it a second sort keeps one match for each start and each of eight *classes* of distance. Either way the cells lie
//! in rows, and a flag for each row spares looking at the empty ones.

use core::array::from_fn;
use core::hint::select_unpredictable;

use hzip_cpu::lists::{drain_frontier, drain_rows, flagged_offsets, for_each_pair, row_len};
use hzip_cpu::vector::MAX_LANES;
use hzip_cpu::{Isa, outline, zeroable};

use crate::batch::{Batch, MAX_OPTIMAL_OFFSETS};
use crate::list::{LIST_LEN, List, ROW, log2, rows, rows_mut};
use crate::match_list::{MatchEnd, MatchList};
use crate::window::VIEW_LEN;

/// Which sorts get the matches of a search.
#[derive(Clone, Copy)]
pub(super) struct Sorts {
    pub by_start: bool,
    /// This one collects the matches of all the searches, while the other gives each search its gaps.
    pub by_class: bool,
}

zeroable! {
    /// Keeps the furthest end from each start, and from each start in each class. It is empty between batches.
    #[repr(C, align(64))]
    pub(super) struct MatchSorter {
        cells: List<MatchEnd>,
        used: [u8; VIEW_LEN],
        classed_cells: [MatchEnd; MAX_LANES * MAX_OPTIMAL_OFFSETS],
        classed_used: [u8; VIEW_LEN],
        places: List<u32>,
    }
}

impl MatchSorter {
    #[inline(always)]
    pub fn add<I: Isa>(&mut self, isa: I, matches: &MatchList, sorts: Sorts) {
        let Self { cells, used, classed_cells, classed_used, places } = self;
        if sorts.by_start {
            for_each_pair(matches.starts(), matches.ends(), |start, end| {
                let start = start.offset() as usize;
                keep_greater(&mut cells[start % LIST_LEN], end);
                used[start / row_len::<I>()] = u8::MAX;
            });
        }
        if sorts.by_class {
            outline!(isa, {
                let both = rows(&*matches.starts).zip(rows(&*matches.ends));
                for (places, (starts, ends)) in
                    rows_mut(&mut **places).zip(both).take(matches.len.div_ceil(ROW))
                {
                    *places =
                        from_fn(|at| starts[at].offset() * row_len::<I>() as u32 + class(ends[at]));
                }
                for_each_pair(&places[..matches.len], matches.ends(), |place, end| {
                    keep_greater(
                        &mut classed_cells[place as usize % (row_len::<I>() * MAX_OPTIMAL_OFFSETS)],
                        end,
                    );
                    classed_used[place as usize / row_len::<I>() % VIEW_LEN] = u8::MAX;
                });
            })
        }
    }

    /// Empties the sort by start into `matches`, or after the last search the sort by class. That one leaves out each match
    /// that ends no later than one which starts no later and is of no further class.
    #[inline(always)]
    pub fn drain<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        sorts: Sorts,
        rows: &mut [u16; LIST_LEN],
        matches: &mut MatchList,
    ) {
        let (used, per_row) = match sorts {
            Sorts { by_start: true, .. } => (&mut self.used, row_len::<I>()),
            Sorts { by_class: true, .. } => (&mut self.classed_used, 1),
            _ => return,
        };
        let first = batch.base / per_row / 64 * 64;
        let used = &mut used[first..batch.end.div_ceil(per_row).next_multiple_of(64)];
        let count = flagged_offsets(isa, used.as_chunks_mut().0, first, rows);
        let (rows, starts, ends) = (&rows[..count], &mut *matches.starts, &mut *matches.ends);
        matches.len = if sorts.by_start {
            drain_rows(isa, &mut self.cells, rows, starts, ends)
        } else {
            let cells = &mut self.classed_cells[..row_len::<I>() * MAX_OPTIMAL_OFFSETS];
            drain_frontier(isa, cells, rows, MatchEnd::new(batch.cursor as u32, 0), starts, ends)
        };
    }
}

#[inline(always)]
fn keep_greater(cell: &mut MatchEnd, end: MatchEnd) {
    *cell = select_unpredictable(end > *cell, end, *cell);
}

/// The classes end at distances of 32, 128, 512 and 2,048, and then at each power of two.
#[inline(always)]
fn class(end: MatchEnd) -> u32 {
    let log = log2(end.distance().wrapping_sub(1) & 0x7fff | 16) as i32;
    ((log - 3) >> 1).max(log - 7) as u32
}

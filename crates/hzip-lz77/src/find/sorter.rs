//! Putting matches in order, without those that lie inside better ones.
//!
//! It is a bucket sort with a bucket for each start, which keeps only the match that ends last. The
//! optimal parser also wants matches that are shorter but nearer, as their distances cost fewer bits,
//! so for it a bucket keeps one match for each power of two of distance.

use hzip_cpu::Isa;

use crate::array::AlignedArray;
use crate::batch::{Batch, LIST_LEN};
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::unroll::{for_each_pair, map_into};
use crate::vector::{drain_frontier, flagged_offsets};

/// How many ranges of distance the optimal parser gets a match from.
pub(crate) const DISTANCE_CLASSES: usize = 16;

/// Keeps the furthest end from each start, for each of `CLASSES` ranges of distance.
#[derive(Debug, Default)]
pub(super) struct MatchSorter<const CLASSES: usize> {
    buckets: AlignedArray<[MatchEnd; CLASSES]>,
    used: AlignedArray<u8>,
}

impl<const CLASSES: usize> MatchSorter<CLASSES> {
    #[inline(always)]
    pub fn add(&mut self, matches: &MatchList) {
        let (buckets, used) = (&mut *self.buckets, &mut *self.used);
        for_each_pair(matches.starts(), matches.ends(), |start, end| {
            let best = &mut buckets[start.offset() as usize % LIST_LEN][Self::class(end)];
            *best = end.max(*best);
            used[start.offset() as usize % LIST_LEN] = u8::MAX;
        });
    }

    pub fn heap_size(&self) -> usize {
        self.buckets.heap_size() + self.used.heap_size()
    }

    /// The furthest class takes half of the window, the next a quarter, and so on.
    #[inline(always)]
    fn class(end: MatchEnd) -> usize {
        let halvings = ((end.distance() as u16).wrapping_sub(1) << 1).leading_zeros() as usize;
        (CLASSES - 1).saturating_sub(halvings)
    }

    /// Empties the buckets into `matches`, in order of their starts. It leaves out each match that ends
    /// no later than one which starts no later and is of no further class.
    #[inline(always)]
    pub fn drain<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        scratch: &mut [u16; LIST_LEN],
        matches: &mut MatchList,
    ) {
        let used = &mut self.used[..batch.end.next_multiple_of(64)];
        let count = flagged_offsets(isa, used.as_chunks().0, 0, scratch);
        used.fill(0);
        let (used, buckets) = (&scratch[..count], &mut *self.buckets);
        let (starts, ends) = (&mut *matches.starts, &mut *matches.ends);
        if CLASSES > 1 {
            let floor = MatchEnd::new(batch.cursor as u32, 0);
            matches.len =
                drain_frontier(isa, buckets.as_flattened_mut(), used, floor, starts, ends);
            return;
        }
        map_into(used, ends, |start| {
            core::mem::take(&mut buckets[usize::from(start) % LIST_LEN][0])
        });
        for (&start, wide) in used.iter().zip(starts) {
            *wide = MatchStart::new(start.into());
        }
        matches.len = count;
    }
}

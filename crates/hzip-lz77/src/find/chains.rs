//! Following hash chains, for all of a batch's candidates in step.
//!
//! Walking one chain waits on each link in turn. Here every chain takes one step, then every chain
//! takes the next, so the loads of a step overlap. As in zlib, an earlier occurrence is worth extending
//! only if it matches just outside the best match so far.

use hzip_cpu::lists::retain_nonzero_with;
use hzip_cpu::{Isa, zeroable};
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

use super::candidate::Candidate;
use super::hash_table::Links;
use crate::batch::Batch;
use crate::list::{LIST_LEN, List, packed_word};
use crate::match_list::{MatchEnd, MatchList, MatchStart};

packed_word! {
    /// The bytes that a match covers.
    ///
    /// ```text
    /// 31               16 15                0
    /// | start            | end              |
    /// ```
    struct Interval;
}

impl Interval {
    #[inline(always)]
    fn new(start: MatchStart, end: MatchEnd) -> Self {
        Self(start.offset() << 16 | end.offset())
    }

    #[inline(always)]
    fn start(self) -> u32 {
        self.0 >> 16
    }

    #[inline(always)]
    fn end(self) -> u32 {
        self.0 & 0xffff
    }

    #[inline(always)]
    fn len(self) -> u32 {
        self.end().wrapping_sub(self.start())
    }
}

zeroable! {
    /// The candidates whose chains are still being followed.
    pub(super) struct ChainWalker {
        candidates: List<Candidate>,
        /// For each, the longest match so far.
        bests: List<Interval>,
        len: usize,
        /// For each promising candidate, the index of its chain. Meanwhile, the steps of the chains.
        owners: List<u32>,
    }
}

impl ChainWalker {
    /// Starts a chain at each candidate. `matches` are what they were extended to.
    #[inline(always)]
    pub fn start(&mut self, candidates: &[Candidate], matches: &MatchList) {
        self.len = candidates.len();
        self.candidates[..self.len].copy_from_slice(candidates);
        for ((best, &start), &end) in
            self.bests.iter_mut().zip(matches.starts()).zip(matches.ends())
        {
            *best = Interval::new(start, end);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Moves each chain to the occurrence before. Lists in `promising` those that match a byte
    /// outside the chain's best match, and counts them.
    #[inline(always)]
    pub fn advance<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        links: &Links,
        promising: &mut [Candidate; LIST_LEN],
    ) -> usize {
        let (candidates, bests, steps) =
            (&mut *self.candidates, &mut *self.bests, &mut *self.owners);
        for (step, &candidate) in steps[..self.len].iter_mut().zip(&*candidates) {
            *step = candidate.source().wrapping_add(batch.origin);
        }
        for row in steps[..self.len.next_multiple_of(4)].as_chunks_mut::<4>().0 {
            for step in row {
                *step = links[usize::from(*step as u16)].into();
            }
        }
        for ((candidate, &best), &step) in
            candidates.iter_mut().zip(&*bests).zip(&steps[..self.len])
        {
            let goes_on = (step.wrapping_sub(1) < candidate.source())
                & (candidate.distance() + step <= WINDOW as u32)
                & (best.len() < MAX_MATCH as u32);
            *candidate = if goes_on { candidate.further(step) } else { Candidate::NONE };
        }
        self.len = retain_nonzero_with(isa, candidates, bests, self.len);

        for ((out, &candidate), &best) in
            promising.iter_mut().zip(&candidates[..self.len]).zip(&*bests)
        {
            let same = |offset: u32| {
                batch.around::<3, 4>(offset)
                    == batch.around::<3, 4>(offset.saturating_sub(candidate.distance()))
            };
            *out = core::hint::select_unpredictable(
                same(best.end()) | same(best.start() + 2),
                candidate,
                Candidate::NONE,
            );
        }
        for (index, owner) in self.owners[..self.len].iter_mut().enumerate() {
            *owner = index as u32;
        }
        retain_nonzero_with(isa, promising, &mut *self.owners, self.len)
    }

    /// Takes note of what the promising candidates were extended to.
    #[inline(always)]
    pub fn note(&mut self, matches: &MatchList) {
        for ((&owner, &start), &end) in self.owners.iter().zip(matches.starts()).zip(matches.ends())
        {
            let (best, new) =
                (&mut self.bests[owner as usize % LIST_LEN], Interval::new(start, end));
            *best = core::hint::select_unpredictable(new.len() > best.len(), new, *best);
        }
    }
}

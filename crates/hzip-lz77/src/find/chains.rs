//! Following hash chains, for all of a batch's candidates in step.
//!
//! Walking one chain waits on each link in turn. Here every chain takes one step, then every chain
//! takes the next, so the loads of a step overlap. As in zlib, an earlier occurrence is worth extending
//! only if it matches just outside the best match so far.

use hzip_cpu::Isa;
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

use super::candidate::Candidate;
use super::hash_table::Links;
use crate::array::AlignedArray;
use crate::batch::{Batch, LIST_LEN};
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::vector::{compared_bytes, packed_word, retain_nonzero_with};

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

/// The candidates whose chains are still being followed.
#[derive(Debug, Default)]
pub(super) struct ChainWalker {
    candidates: AlignedArray<Candidate>,
    /// For each, the longest match so far.
    bests: AlignedArray<Interval>,
    len: usize,
    /// For each promising candidate, the index of its chain. Meanwhile, the steps of the chains.
    owners: AlignedArray<u32>,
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

    pub fn heap_size(&self) -> usize {
        self.candidates.heap_size() + self.bests.heap_size() + self.owners.heap_size()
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
            *step = candidate.source(batch.base);
        }
        for row in steps[..self.len.next_multiple_of(4)].as_chunks_mut::<4>().0 {
            for step in row {
                *step = links[usize::from(*step as u16)].into();
            }
        }
        for ((candidate, &best), &step) in
            candidates.iter_mut().zip(&*bests).zip(&steps[..self.len])
        {
            let goes_on = (step > 0)
                & (candidate.distance() + step <= WINDOW as u32)
                & (best.len() < MAX_MATCH as u32);
            *candidate = if goes_on { candidate.further(step) } else { Candidate::NONE };
        }
        self.len = retain_nonzero_with(isa, candidates, bests, self.len);

        let (input, base) = (batch.input, batch.base);
        for ((out, &candidate), &best) in
            promising.iter_mut().zip(&candidates[..self.len]).zip(&*bests)
        {
            let same = |offset: usize| {
                compared_bytes::<4>(input, base.wrapping_add(offset), candidate.distance() as usize)
                    .is_some_and(|[here, there]| here == there)
            };
            let (start, end) = (best.start() as usize, best.end() as usize);
            *out = core::hint::select_unpredictable(
                same(end.wrapping_sub(3)) | same(start.wrapping_sub(1)),
                candidate,
                Candidate::NONE,
            );
        }
        for (index, owner) in self.owners[..self.len].iter_mut().enumerate() {
            *owner = index as u32;
        }
        retain_nonzero_with(isa, promising, &mut *self.owners, self.len)
    }

    /// Takes note of what the promising candidates were extended to, and counts those that are the
    /// longest of their chains.
    #[inline(always)]
    pub fn note(&mut self, matches: &MatchList) -> usize {
        let (bests, mut longer) = (&mut *self.bests, 0);
        for ((&owner, &start), &end) in self.owners.iter().zip(matches.starts()).zip(matches.ends())
        {
            let (best, new) = (&mut bests[owner as usize % LIST_LEN], Interval::new(start, end));
            longer += usize::from(new.len() > best.len());
            *best = core::hint::select_unpredictable(new.len() > best.len(), new, *best);
        }
        longer
    }
}

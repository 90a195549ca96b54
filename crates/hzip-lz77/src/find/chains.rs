//! Trying earlier and earlier occurrences, for all of a batch's candidates in step.

use hzip_cpu::Isa;
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

use super::candidate;
use super::spans::{Spans, end_of};
use super::table::Links;
use crate::batch::{Batch, LIST};
use crate::list::List;
use crate::vector::{pair, retain_nonzero};

/// The candidates whose chains are still being followed.
#[derive(Debug, Default)]
pub(super) struct Chains {
    candidates: List<u32>,
    /// For each, the longest span so far: its start above its end.
    bests: List<u32>,
    len: usize,
    /// For each promising candidate, the index of its chain.
    owners: List<u32>,
}

impl Chains {
    /// Starts a chain at each candidate. `spans` are their measures.
    #[inline(always)]
    pub fn start(&mut self, candidates: &[u32], spans: &Spans) {
        self.len = candidates.len();
        self.candidates[..self.len].copy_from_slice(candidates);
        for ((best, &start), &reach) in
            self.bests.iter_mut().zip(spans.starts()).zip(spans.reaches())
        {
            *best = start << 16 | end_of(reach);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Moves each chain to the occurrence before. Lists in `promising` those that match a byte
    /// outside the chain's best span, and counts them.
    #[inline(always)]
    pub fn advance<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        links: &Links,
        promising: &mut [u32; LIST],
    ) -> usize {
        let (candidates, bests, steps) =
            (&mut *self.candidates, &mut *self.bests, &mut promising[..self.len]);
        for (step, &candidate) in steps.iter_mut().zip(&*candidates) {
            *step = (batch.base as u32)
                .wrapping_add(candidate::offset(candidate))
                .wrapping_sub(candidate);
        }
        for row in promising[..self.len.next_multiple_of(4)].as_chunks_mut::<4>().0 {
            for step in row {
                *step = links[usize::from(*step as u16)].into();
            }
        }
        for ((candidate, &best), &step) in
            candidates.iter_mut().zip(&*bests).zip(&promising[..self.len])
        {
            let goes_on = (step > 0)
                & (candidate::distance(*candidate) + step <= WINDOW as u32)
                & (length(best) < MAX_MATCH as u32);
            *candidate = if goes_on { candidate.wrapping_add(step) } else { 0 };
        }
        self.len = retain_nonzero(isa, candidates, [bests], self.len);

        let (input, base) = (batch.input, batch.base);
        for ((out, &candidate), &best) in
            promising.iter_mut().zip(&candidates[..self.len]).zip(&*bests)
        {
            let same = |offset: usize| {
                pair::<4>(input, base.wrapping_add(offset), candidate::distance(candidate) as usize)
                    .is_some_and(|[here, there]| here == there)
            };
            let (start, end) = (best as usize >> 16, best as usize & 0xffff);
            *out = core::hint::select_unpredictable(
                same(end.wrapping_sub(3)) | same(start.wrapping_sub(1)),
                candidate,
                0,
            );
        }
        for (index, owner) in self.owners[..self.len].iter_mut().enumerate() {
            *owner = index as u32;
        }
        retain_nonzero(isa, promising, [&mut *self.owners], self.len)
    }

    /// Takes note of the measures of the promising candidates.
    #[inline(always)]
    pub fn note(&mut self, spans: &Spans) {
        let bests = &mut *self.bests;
        for ((&owner, &start), &reach) in
            self.owners.iter().zip(spans.starts()).zip(spans.reaches())
        {
            let (best, new) = (&mut bests[owner as usize % LIST], start << 16 | end_of(reach));
            *best = core::hint::select_unpredictable(length(new) > length(*best), new, *best);
        }
    }
}

#[inline(always)]
fn length(best: u32) -> u32 {
    (best & 0xffff).wrapping_sub(best >> 16)
}

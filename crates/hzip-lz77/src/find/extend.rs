//! Finding how far each candidate matches, in both directions.
//!
//! A loop that compares until bytes differ ends in a mispredicted branch. Here every candidate gets the
//! same vector compares around it. Those that match to the end of them are listed as *open* and get
//! another, and so on, so no branch depends on a length.

use hzip_cpu::lists::{map_into, retain_nonzero};
use hzip_cpu::memory::cast_mut;
use hzip_cpu::{Isa, outline, zeroable};
use hzip_freq::alphabet::MAX_MATCH;

use super::candidate::Candidate;
use crate::batch::Batch;
use crate::list::{LIST_LEN, List, log2};
use crate::match_list::{MatchEnd, MatchList, MatchStart};

/// How far the first compares look back and ahead, where matches are short and where they are long.
const SHORT: (usize, usize) = (12, 20);
const LONG: (usize, usize) = (32, 64);
/// How many bytes each later compare looks at.
const STEP: usize = 64;
/// After this many steps a match is longer than one token.
const STEPS: usize = MAX_MATCH / STEP;
/// A match that is still open after them spans a distance of up to this.
const MAX_PERIOD: u32 = (STEPS * STEP) as u32;

zeroable! {
    /// Turns candidates into matches.
    pub(super) struct MatchExtender {
        /// The matches that may go on, each as its index plus one.
        open: List<u32>,
    }
}

impl MatchExtender {
    /// For a search whose matches are mostly short. One compare takes in both directions, and its bits are
    /// counted later, a vector of candidates at a time.
    #[inline(always)]
    pub fn extend_short<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        candidates: &[Candidate],
        matches: &mut MatchList,
    ) {
        let len = candidates.len();
        outline!(isa, {
            let batch = *batch;
            map_into(candidates, &mut *self.open, |candidate| {
                let around = batch.around::<{ SHORT.0 }, { SHORT.0 + SHORT.1 }>(candidate.offset());
                isa.equal_bits(around, batch.around::<{ SHORT.0 }, _>(candidate.source()))
            })
        });
        outline!(
            isa,
            matches_from_bits(
                *batch,
                candidates,
                &mut self.open,
                &mut matches.starts,
                &mut matches.ends
            )
        );
        matches.len = len;
        outline!(isa, self.extend_ahead(isa, *batch, matches));
    }

    /// For a search whose matches are mostly long.
    #[inline(always)]
    pub fn extend_long<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        candidates: &[Candidate],
        matches: &mut MatchList,
    ) {
        let len = candidates.len();
        let (backs, aheads) =
            (cast_mut(&mut matches.starts[..len]), cast_mut(&mut matches.ends[..len]));
        outline!(isa, {
            let batch = *batch;
            for ((&candidate, back), ahead) in candidates.iter().zip(&mut *backs).zip(&mut *aheads)
            {
                let [here, there] = [candidate.offset(), candidate.source()];
                let behind = |offset| batch.around::<{ LONG.0 }, { LONG.0 }>(offset);
                *back = isa.common_suffix(behind(here), behind(there)) as u32;
                let after = |offset| batch.around::<0, { LONG.1 }>(offset);
                *ahead = isa.common_prefix(after(here), after(there)) as u32;
            }
        });
        for (at, (open, &ahead)) in self.open.iter_mut().zip(&*aheads).enumerate() {
            *open = if ahead == LONG.1 as u32 { at as u32 + 1 } else { 0 };
        }
        close_duplicates(candidates, aheads, &mut self.open[..len]);
        outline!(isa, matches_from_lengths(*batch, candidates, backs, aheads));
        matches.len = len;
        outline!(isa, self.extend_ahead(isa, *batch, matches));
        for (at, (open, start)) in self.open.iter_mut().zip(matches.starts()).enumerate() {
            let back = candidates[at].offset() - start.offset();
            *open = if back == LONG.0 as u32 { at as u32 + 1 } else { 0 };
        }
        outline!(isa, self.extend_back(isa, *batch, matches));
    }

    /// Calls `step` on each open match among the first `len`, and again on those for which it returns a
    /// whole `STEP`, up to `rounds` times. Returns the matches that are still open.
    #[inline(always)]
    fn repeat<I: Isa>(
        &mut self,
        isa: I,
        len: usize,
        rounds: usize,
        mut step: impl FnMut(usize) -> u32,
    ) -> &[u32] {
        let mut len = retain_nonzero(isa, &mut *self.open, len);
        for _ in 0..rounds {
            for number in &mut self.open[..len] {
                let more = step((*number as usize - 1) % LIST_LEN);
                *number &= (more / STEP as u32).wrapping_neg();
            }
            len = retain_nonzero(isa, &mut *self.open, len);
        }
        &self.open[..len]
    }

    #[inline(always)]
    fn extend_ahead<I: Isa>(&mut self, isa: I, batch: Batch, matches: &mut MatchList) {
        let ends = &mut *matches.ends;
        let open = self.repeat(
            isa,
            matches.len,
            STEPS,
            #[inline(always)]
            |index| step_ahead(isa, &batch, &mut ends[index]),
        );
        // Following every match to its end could take quadratic time. One that lies inside another is
        // followed only if it is much nearer, as a run is beside an earlier run.
        let (mut furthest, mut nearest) = (batch.cursor as u32, 0);
        for &number in open {
            let end = &mut ends[number as usize - 1];
            if end.offset() >= furthest || 2 * end.distance() <= nearest {
                while step_ahead(isa, &batch, end) == STEP as u32 {}
                (furthest, nearest) = (furthest.max(end.offset()), end.distance());
            }
            if end.distance() <= MAX_PERIOD {
                let bytes = &batch.bytes()[..end.offset() as usize];
                *end = MatchEnd::new(
                    end.offset(),
                    least_period(bytes, end.distance() as usize) as u32,
                );
            }
        }
    }

    #[inline(always)]
    fn extend_back<I: Isa>(&mut self, isa: I, batch: Batch, matches: &mut MatchList) {
        let (starts, ends) = (&mut *matches.starts, &*matches.ends);
        self.repeat(
            isa,
            matches.len,
            STEPS - 1,
            #[inline(always)]
            |index| {
                let (offset, distance) = (starts[index].offset(), ends[index].distance());
                let behind = |offset| batch.around::<STEP, STEP>(offset);
                let more = isa.common_suffix(behind(offset), behind(offset - distance)) as u32;
                let more = more.min(offset - distance.max(batch.base as u32));
                starts[index] = MatchStart::new(offset - more);
                more
            },
        );
    }
}

/// Makes the matches of `candidates` from the bits of their compares, which make way for the open matches.
#[inline(always)]
fn matches_from_bits(
    batch: Batch,
    candidates: &[Candidate],
    open: &mut [u32; LIST_LEN],
    starts: &mut [MatchStart; LIST_LEN],
    ends: &mut [MatchEnd; LIST_LEN],
) {
    for at in 0..candidates.len().min(LIST_LEN) {
        let (before, after) = (!open[at] % (1 << SHORT.0), open[at] >> SHORT.0);
        let (back, ahead) = (SHORT.0 as u32 - log2(2 * before + 1), log2(!after & (after + 1)));
        (starts[at], ends[at]) = match_of(&batch, candidates[at], back, ahead);
        open[at] = if ahead == SHORT.1 as u32 { at as u32 + 1 } else { 0 };
    }
}

/// Turns how far each candidate matches, back and ahead, into its start and its end.
#[inline(always)]
fn matches_from_lengths(
    batch: Batch,
    candidates: &[Candidate],
    backs: &mut [u32],
    aheads: &mut [u32],
) {
    for ((&candidate, back), ahead) in candidates.iter().zip(backs).zip(aheads) {
        let (start, end) = match_of(&batch, candidate, *back, *ahead);
        (*back, *ahead) = (start.offset(), end.bits());
    }
}

/// The match of a candidate that goes so far `back` and `ahead`, within the batch and the stream.
#[inline(always)]
fn match_of(batch: &Batch, candidate: Candidate, back: u32, ahead: u32) -> (MatchStart, MatchEnd) {
    let (offset, distance) = (candidate.offset(), candidate.distance());
    let start = (offset as i32 - back as i32).max(distance as i32).max(batch.base as i32);
    (
        MatchStart::new(start as u32),
        MatchEnd::new((offset + ahead).min(batch.limit as u32), distance),
    )
}

/// Closes each match that one of the two before it has run into at the same distance. That one goes on
/// for both. In logs, four in ten of the open matches are such duplicates.
#[inline(always)]
fn close_duplicates(candidates: &[Candidate], aheads: &[u32], open: &mut [u32]) {
    for back in 1..candidates.len().min(3) {
        let pairs = candidates[back..].iter().zip(candidates).zip(aheads);
        for (open, ((later, &earlier), &ahead)) in open[back..].iter_mut().zip(pairs) {
            *open &= u32::from(later.follows(earlier, ahead)).wrapping_sub(1);
        }
    }
}

#[inline(always)]
fn step_ahead<I: Isa>(isa: I, batch: &Batch, end: &mut MatchEnd) -> u32 {
    let (offset, after) = (end.offset(), |offset| batch.around::<0, STEP>(offset));
    let more = isa.common_prefix(after(offset), after(offset - end.distance())) as u32;
    let more = more.min(batch.limit as u32 - offset);
    *end = end.extended(more);
    more
}

/// The shortest period of `bytes`, whose last two stretches of `period` bytes are the same. A match that
/// overlaps its source is as good at that distance, which has fewer extra bits.
#[inline(always)]
fn least_period(bytes: &[u8], period: usize) -> usize {
    let both = &bytes[bytes.len() - 2 * period..];
    let repeats = |&step: &usize| both[step] == both[0] && both[step..][..period] == both[..period];
    (1..=period / 2).find(repeats).unwrap_or(period)
}

//! Candidates: positions that probably start a match.

use core::hint::select_unpredictable;

use hzip_cpu::lists::for_each_mut;

use crate::batch::Batch;
use crate::list::packed_word;
use crate::match_list::MatchList;

packed_word! {
    /// An offset, and an earlier one with the same hash.
    ///
    /// ```text
    /// 31               16 15                0
    /// | offset           | source           |
    /// ```
    pub(super) struct Candidate;
}

impl Candidate {
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn new(offset: u32, distance: u32) -> Self {
        Self((offset << 16 | offset).wrapping_sub(distance))
    }

    #[inline(always)]
    pub fn offset(self) -> u32 {
        self.0 >> 16
    }

    #[inline(always)]
    pub fn source(self) -> u32 {
        self.0 & 0xffff
    }

    /// It is zero for none.
    #[inline(always)]
    pub fn distance(self) -> u32 {
        self.offset().wrapping_sub(self.source())
    }

    /// Whether it has the distance of `earlier`, and lies less than `reach` after it.
    #[inline(always)]
    pub fn follows(self, earlier: Self, reach: u32) -> bool {
        let both = self.0.wrapping_sub(earlier.0);
        (both == both.rotate_left(16)) & (both >> 16 < reach)
    }

    /// The same offset, with a source `step` bytes earlier.
    #[inline(always)]
    pub fn further(self, step: u32) -> Self {
        Self(self.0.wrapping_sub(step))
    }
}

/// Makes a candidate, or none, of each match: the same distance, just after the byte that ended it.
/// The source is often inside a long match too, where no search has hashed it.
#[inline(always)]
pub(super) fn list_repeats(batch: Batch, matches: &MatchList, candidates: &mut [Candidate]) {
    for (candidate, end) in candidates.iter_mut().zip(matches.ends()) {
        let offset = end.offset() + 1;
        *candidate = if offset < batch.end as u32 {
            Candidate::new(offset, end.distance())
        } else {
            Candidate::NONE
        };
    }
    for_each_mut(candidates, |candidate| {
        let is_good =
            batch.around::<0, 4>(candidate.offset()) == batch.around::<0, 4>(candidate.source());
        *candidate = select_unpredictable(is_good, *candidate, Candidate::NONE);
    });
}

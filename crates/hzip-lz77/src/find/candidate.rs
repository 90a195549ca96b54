//! Candidates: positions that probably start a match.

use crate::batch::Batch;
use crate::list::packed_word;
use crate::match_list::MatchList;

packed_word! {
    /// An offset, and the distance to a position with the same hash.
    ///
    /// ```text
    /// 31               16 15                0
    /// | offset           | distance         |
    /// ```
    pub(super) struct Candidate;
}

impl Candidate {
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn new(offset: u32, distance: u32) -> Self {
        Self(offset << 16 | distance)
    }

    #[inline(always)]
    pub fn offset(self) -> u32 {
        self.0 >> 16
    }

    #[inline(always)]
    pub fn distance(self) -> u32 {
        self.0 & 0xffff
    }

    /// The offset that it points back to, in the low 16 bits.
    #[inline(always)]
    pub fn source(self) -> u32 {
        self.offset().wrapping_sub(self.0)
    }

    /// How far it lies after `earlier` if their distances are the same, and otherwise 65,536 or more.
    #[inline(always)]
    pub fn offset_after(self, earlier: Self) -> u32 {
        self.0.wrapping_sub(earlier.0).rotate_right(16)
    }

    /// The same offset, with a source `step` bytes earlier.
    #[inline(always)]
    pub fn further(self, step: u32) -> Self {
        Self(self.0.wrapping_add(step))
    }
}

/// Makes a candidate, or none, of each offset and the distance that it was linked to. An offset
/// whose neighbour's hashed bytes touch its own at the same distance lies in the same match, and is left
/// out, as are those that tokens already cover.
#[inline(always)]
pub(super) fn list(
    batch: &Batch,
    hash_len: usize,
    offsets: &[u16],
    distances: &[u16],
    candidates: &mut [Candidate],
) {
    let (hash_len, wanted) = (hash_len as u16, batch.cursor.saturating_sub(hash_len) as u16);
    let choose = |offset: u16, distance: u16, known: bool| {
        // A collision can give any distance, so also one that reaches back before the stream.
        let good = (distance.wrapping_sub(1) < offset) & (offset >= wanted) & !known;
        let mask = u16::from(good).wrapping_neg();
        Candidate(u32::from(offset & mask) << 16 | u32::from(distance & mask))
    };
    let Some(&first) = offsets.first() else { return };
    candidates[0] = choose(first, distances[0], false);
    let (now, before) = (offsets[1..].iter().zip(&distances[1..]), offsets.iter().zip(distances));
    for (((&offset, &distance), (&last, &last_distance)), candidate) in
        now.zip(before).zip(&mut candidates[1..])
    {
        let known = (distance == last_distance)
            & (offset.wrapping_sub(last) <= hash_len)
            & (last >= wanted);
        *candidate = choose(offset, distance, known);
    }
}

/// Makes a candidate, or none, of each match: the same distance, just after the byte that ended it.
/// The source is often inside a long match too, where no search has hashed it.
#[inline(always)]
pub(super) fn list_repeats(batch: &Batch, matches: &MatchList, candidates: &mut [Candidate]) {
    for (candidate, end) in candidates.iter_mut().zip(matches.ends()) {
        let offset = end.offset() + 1;
        let there = batch.around::<0, 4>(offset.wrapping_sub(end.distance()));
        let is_good = (batch.around::<0, 4>(offset) == there) & (offset < batch.end as u32);
        *candidate = core::hint::select_unpredictable(
            is_good,
            Candidate::new(offset, end.distance()),
            Candidate::NONE,
        );
    }
}

//! Candidates: positions that probably start a match.

use hzip_cpu::Isa;

use crate::batch::Batch;
use crate::match_list::MatchList;
use crate::vector::{compared_bytes, packed_word};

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
    pub fn offset(self) -> u32 {
        self.0 >> 16
    }

    #[inline(always)]
    pub fn distance(self) -> u32 {
        self.0 & 0xffff
    }

    /// The low bits of the position that it points back to, in a batch at `base`.
    #[inline(always)]
    pub fn source(self, base: usize) -> u32 {
        (base as u32).wrapping_add(self.offset()).wrapping_sub(self.0)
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
        let good = (distance != 0) & (offset >= wanted) & !known;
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
        let bytes =
            compared_bytes::<4>(batch.input, batch.base + offset as usize, end.distance() as usize);
        let is_good =
            bytes.is_some_and(|[here, there]| here == there) & (offset < batch.end as u32);
        *candidate = core::hint::select_unpredictable(
            is_good,
            Candidate(offset << 16 | end.distance()),
            Candidate::NONE,
        );
    }
}

/// Lists the places where a match's distance matches again, in the first 64 bytes of the gap before the
/// next match, and counts them. Edited copies of a block are made of such stretches, which are too short
/// for an anchor.
#[inline(always)]
pub(super) fn list_resumptions<I: Isa>(
    isa: I,
    batch: &Batch,
    matches: &MatchList,
    candidates: &mut [Candidate],
) -> usize {
    /// A shorter match is likely to be chance.
    const SHORTEST: u32 = 7;
    const RUN: usize = 4;
    let (mut found, mut offsets) = (0, [0; 64]);
    for (starts, end) in matches.starts().windows(2).zip(matches.ends()) {
        // `list_repeats` has tried a run that starts here.
        let from = end.offset() + 1;
        let to = starts[1].offset().min(batch.end as u32);
        if (end.offset() < starts[0].offset() + SHORTEST) | (to <= from + RUN as u32) {
            continue;
        }
        let (position, distance) = (batch.base + from as usize, end.distance() as usize);
        let Some([here, there]) = compared_bytes::<{ 64 + RUN }>(batch.input, position, distance)
        else {
            continue;
        };
        let mut flags = [0; 64];
        for (at, flag) in flags.iter_mut().enumerate() {
            let same = |step: usize| here[at + step] == there[at + step];
            *flag = u8::from(!same(0) & same(1) & same(2) & same(3) & same(4)).wrapping_neg();
        }
        let count = isa.list_flags(&flags, from as u16 + 1, &mut offsets);
        let in_gap = offsets[..count].iter().take_while(|&&offset| u32::from(offset) < to);
        for (candidate, &offset) in candidates[found..].iter_mut().zip(in_gap) {
            *candidate = Candidate(u32::from(offset) << 16 | end.distance());
            found += 1;
        }
    }
    found
}

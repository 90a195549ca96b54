//! Picking the positions that a search visits.
//!
//! A match is grown in both directions, so it is enough to hash one position inside it, as long as the
//! same position of its source was hashed too. *Anchors* see to that. They are what other fields call
//! minimizers: the content picks them, so a repeat has its anchors where its source has.
//!
//! ```text
//! rank    7 3 9 8 2 5 6 1 4      a hash of the two bytes at each position
//! anchor    ^     ^     ^        lower than its neighbours, within the radius
//! ```
//!
//! *Gaps* are the positions that the matches found so far leave out. In a log they are a tenth of all.

use core::ops::Range;

use hzip_cpu::Isa;

use crate::array::AlignedArray;
use crate::batch::{Batch, LIST_LEN};
use crate::match_list::MatchList;
use crate::vector::cold_path;

/// A list of offsets in a batch, in rising order.
pub(super) type Offsets = [u16; LIST_LEN];

/// How many positions are ranked at a time.
const RANKED_AT_ONCE: usize = 2048;

/// How many anchors a row of 64 positions gets if it has none of its own.
const FORCED: usize = 8;

/// How many offsets of a gap are written at a time.
const AT_ONCE: usize = 32;

/// Finds anchors. Each position is ranked by a hash of two bytes, and is an anchor if it ranks
/// lowest among its neighbours. That spaces anchors more evenly than a test of the hash alone.
#[derive(Debug, Default)]
pub(super) struct Anchors {
    ranks: AlignedArray<u8, { RANKED_AT_ONCE + 64 }>,
}

impl Anchors {
    pub fn heap_size(&self) -> usize {
        self.ranks.heap_size()
    }

    /// Lists the anchors before offset `end`, and counts them.
    #[inline(always)]
    pub fn list<I: Isa>(
        &mut self,
        isa: I,
        radius: usize,
        batch: &Batch,
        end: usize,
        offsets: &mut Offsets,
    ) -> usize {
        let mut found = 0;
        for first in (batch.first..end).step_by(RANKED_AT_ONCE) {
            let len = RANKED_AT_ONCE.min(end - first);
            let ranks = &mut self.ranks[..len.next_multiple_of(64) + 64];
            rank(&batch.bytes()[first..], ranks);
            found += match radius {
                1 => list_lowest::<I, 1>(isa, ranks, first..first + len, &mut offsets[found..]),
                _ => list_lowest::<I, 3>(isa, ranks, first..first + len, &mut offsets[found..]),
            };
        }
        count_before(end, &offsets[..found])
    }
}

#[inline(always)]
fn rank(bytes: &[u8], ranks: &mut [u8]) {
    let (known, beyond) = ranks.split_at_mut(ranks.len().min(bytes.len() - 1));
    for ((rank, &a), &b) in known.iter_mut().zip(bytes).zip(&bytes[1..]) {
        // Zeros rank last. Ranking first, they would tie all through an array of small numbers.
        *rank = a.wrapping_mul(17).wrapping_add(b.wrapping_mul(157)).wrapping_sub(1);
    }
    beyond.fill(u8::MAX);
}

/// Lists the anchors among the offsets in `range`, to the end of its last row of 64, and counts them.
#[inline(always)]
fn list_lowest<I: Isa, const RADIUS: usize>(
    isa: I,
    ranks: &[u8],
    range: Range<usize>,
    offsets: &mut [u16],
) -> usize {
    let mut found = 0;
    for row in 0..range.len().div_ceil(64) {
        let (ranks, first) =
            (&ranks[row * 64..][..64 + 2 * RADIUS], (range.start + row * 64) as u16);
        let mut flags = [0; 64];
        for (at, flag) in flags.iter_mut().enumerate() {
            let rank = ranks[at + RADIUS];
            let (mut before, mut after) = (u8::MAX, u8::MAX);
            for step in 0..RADIUS {
                before = before.min(ranks[at + step]);
                after = after.min(ranks[at + RADIUS + 1 + step]);
            }
            *flag = u8::from((rank < before) & (rank <= after)).wrapping_neg();
        }
        let Some(room) = offsets[found..].first_chunk_mut() else { unreachable!() };
        let mut count = isa.list_flags(&flags, first, room);
        if count == 0 {
            // A run or a short period has no lowest rank. Anchors side by side find its distance.
            cold_path();
            count = FORCED;
            for (offset, forced) in room[..FORCED].iter_mut().zip(first..) {
                *offset = forced;
            }
        }
        found += count;
    }
    found
}

/// Lists the offsets before `end` that are in no match, or among the first `head` or last `tail`
/// of one, and counts them.
#[inline(always)]
pub(super) fn gaps(
    batch: &Batch,
    end: usize,
    matches: &MatchList,
    head: usize,
    tail: usize,
    offsets: &mut Offsets,
) -> usize {
    let (head, tail) = (head as i32, tail as i32);
    // If the compiler sees the zero among these, it writes each row in pieces.
    let steps = core::hint::black_box(core::array::from_fn(|step| step as u16));
    let mut found = 0;
    let mut from = (batch.first as i32).max(batch.cursor as i32 - tail);
    for (&start, &match_end) in matches.starts().iter().zip(matches.ends()) {
        let to = (start.offset() as i32 + head).max(from);
        found = count_up(from, to, steps, found, offsets);
        from = to.max(match_end.offset() as i32 - tail);
    }
    found = count_up(from, from.max(end as i32), steps, found, offsets);
    count_before(end, &offsets[..found])
}

/// How many of the rising `offsets` lie before `end`. Nearly all do.
#[inline(always)]
fn count_before(end: usize, offsets: &[u16]) -> usize {
    offsets.iter().rposition(|&offset| usize::from(offset) < end).map_or(0, |last| last + 1)
}

/// Puts `from..to` after the first `len` offsets, and returns the new length. `steps` count from zero.
#[inline(always)]
fn count_up(from: i32, to: i32, steps: [u16; AT_ONCE], len: usize, offsets: &mut Offsets) -> usize {
    let (count, mut done) = ((to - from) as u32 as usize, 0);
    loop {
        let (first, at) = ((from as u16).wrapping_add(done as u16), len + done);
        assert!(at <= LIST_LEN - AT_ONCE);
        for (offset, step) in offsets[at..at + AT_ONCE].iter_mut().zip(steps) {
            *offset = first.wrapping_add(step);
        }
        done += AT_ONCE;
        if done >= count {
            return len + count;
        }
    }
}

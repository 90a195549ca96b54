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

use hzip_cpu::lists::{SPARE, cold_path, retain_nonzero};
use hzip_cpu::memory::cast_mut;
use hzip_cpu::vector::U16s;
use hzip_cpu::{Isa, zeroable};

use crate::batch::Batch;
use crate::list::LIST_LEN;
use crate::match_list::MatchList;

/// A list of offsets in a batch, in rising order.
pub(super) type Offsets = [u16; LIST_LEN];

/// How many positions are ranked at a time.
const RANKED_AT_ONCE: usize = 2048;

/// A run or a short period has no lowest rank. So a row of 64 positions that has no anchor gets this many,
/// side by side, and they find its distance.
const FORCED: usize = 8;

/// How many offsets of a gap are written at a time.
const AT_ONCE: usize = 32;

zeroable! {
    /// Finds anchors. Each position is ranked by a hash of two bytes, and is an anchor if it ranks
    /// lowest among its neighbours. That spaces anchors more evenly than a test of the hash alone.
    #[repr(C, align(64))]
    pub(super) struct Anchors {
        ranks: [u8; RANKED_AT_ONCE + 64],
        /// For each four positions, one more than the offset of their anchor, or zero.
        quads: [u32; RANKED_AT_ONCE / 4 + SPARE],
    }
}

impl Anchors {
    /// Lists the anchors in a `range` of offsets, and counts them.
    #[inline(always)]
    pub fn list<I: Isa>(
        &mut self,
        isa: I,
        radius: usize,
        batch: &Batch,
        range: Range<usize>,
        offsets: &mut Offsets,
    ) -> usize {
        let mut found = 0;
        for first in range.clone().step_by(RANKED_AT_ONCE) {
            let rows = RANKED_AT_ONCE.min(range.end - first).div_ceil(64);
            rank(&batch.bytes()[first..], &mut self.ranks[..64 * (rows + 1)]);
            found += match radius {
                1 => self.list_dense(isa, first, rows, &mut offsets[found..]),
                _ => self.list_sparse(isa, first, rows, &mut offsets[found..]),
            };
        }
        count_before(range.end, &offsets[..found])
    }

    /// Lists the anchors of radius 1 in so many `rows` of 64 from offset `first`, and counts them.
    #[inline(always)]
    fn list_dense<I: Isa>(&self, isa: I, first: usize, rows: usize, offsets: &mut [u16]) -> usize {
        let mut found = 0;
        for row in 0..rows {
            let first = (first + 64 * row) as u16;
            let Some(room) = offsets[found..].first_chunk_mut() else { unreachable!() };
            let mut count = isa.list_flags(&self.flags::<1>(row), first, room);
            if count == 0 {
                cold_path();
                count = FORCED;
                room.iter_mut().zip(first..).take(FORCED).for_each(|(offset, at)| *offset = at);
            }
            found += count;
        }
        found
    }

    /// Likewise for radius 3. Four positions then have at most one anchor, so there is a quarter as
    /// much to pack together.
    #[inline(always)]
    fn list_sparse<I: Isa>(
        &mut self,
        isa: I,
        first: usize,
        rows: usize,
        offsets: &mut [u16],
    ) -> usize {
        for row in 0..rows.min(RANKED_AT_ONCE / 64) {
            let (flags, first, mut quads) = (self.flags::<3>(row), first + 64 * row, [0u32; 16]);
            let places = cast_mut::<u32, u8>(&mut quads);
            for (at, place) in places.iter_mut().enumerate() {
                *place = flags[at] & (at as u8 + 1);
            }
            if quads == [0; 16] {
                cold_path();
                quads.iter_mut().zip(1..).take(FORCED).for_each(|(quad, at)| *quad = at);
            }
            for (quad, places) in self.quads[16 * row..][..16].iter_mut().zip(quads) {
                // The multiplication adds up the four bytes.
                let place = places.wrapping_mul(0x0101_0101) >> 24;
                *quad = if places == 0 { 0 } else { first as u32 + place };
            }
        }
        let count = retain_nonzero(isa, &mut self.quads, 16 * rows);
        let len = count.next_multiple_of(SPARE);
        for (offset, quad) in offsets[..len].iter_mut().zip(&self.quads[..len]) {
            *offset = quad.wrapping_sub(1) as u16;
        }
        count
    }

    /// For each position of a row, 0xFF if the rank `RADIUS` after it is the first of the lowest around that.
    #[inline(always)]
    fn flags<const RADIUS: usize>(&self, row: usize) -> [u8; 64] {
        let (ranks, mut flags) = (&self.ranks[64 * row..][..64 + 2 * RADIUS], [0; 64]);
        for (at, flag) in flags.iter_mut().enumerate() {
            let rank = ranks[at + RADIUS];
            let (mut before, mut after) = (u8::MAX, u8::MAX);
            for step in 0..RADIUS {
                before = before.min(ranks[at + step]);
                after = after.min(ranks[at + RADIUS + 1 + step]);
            }
            *flag = u8::from((rank < before) & (rank <= after)).wrapping_neg();
        }
        flags
    }
}

#[inline(always)]
fn rank(bytes: &[u8], ranks: &mut [u8]) {
    let bytes = &bytes[..=ranks.len()];
    for ((rank, &a), &b) in ranks.iter_mut().zip(bytes).zip(&bytes[1..]) {
        // Zeros rank last. Ranking first, they would tie all through an array of small numbers.
        *rank = a.wrapping_mul(17).wrapping_add(b.wrapping_mul(157)).wrapping_sub(1);
    }
}

/// Lists the offsets in `range` that are in no match, or among the first `head` or last `tail`
/// of one, and counts them.
#[inline(always)]
pub(super) fn gaps<I: Isa>(
    isa: I,
    batch: &Batch,
    range: Range<usize>,
    matches: &MatchList,
    head: usize,
    tail: usize,
    offsets: &mut Offsets,
) -> usize {
    let (head, tail, mut found) = (head as i32, tail as i32, 0);
    let mut from = (range.start as i32).max(batch.cursor as i32 - tail);
    for (&start, &match_end) in matches.starts().iter().zip(matches.ends()) {
        let to = (start.offset() as i32 + head).max(from);
        found = count_up(isa, from, to, found, offsets);
        from = to.max(match_end.offset() as i32 - tail);
    }
    found = count_up(isa, from, from.max(range.end as i32), found, offsets);
    count_before(range.end, &offsets[..found])
}

/// How many of the rising `offsets` lie before `end`. Nearly all do.
#[inline(always)]
fn count_before(end: usize, offsets: &[u16]) -> usize {
    offsets.iter().rposition(|&offset| usize::from(offset) < end).map_or(0, |last| last + 1)
}

/// Puts `from..to` after the first `len` offsets, and returns the new length.
#[inline(always)]
fn count_up<I: Isa>(isa: I, from: i32, to: i32, len: usize, offsets: &mut Offsets) -> usize {
    let count = (to - from) as u32 as usize;
    write_row(isa, from, len, offsets);
    if count > AT_ONCE {
        cold_path();
        for done in (AT_ONCE..count).step_by(AT_ONCE) {
            write_row(isa, from + done as i32, len + done, offsets);
        }
    }
    len + count
}

#[inline(always)]
fn write_row<I: Isa>(isa: I, first: i32, at: usize, offsets: &mut Offsets) {
    assert!(at <= LIST_LEN - AT_ONCE);
    let mut row = isa.splat_u16(1).running_sum().plus(isa.splat_u16((first - 1) as u16));
    for offsets in offsets[at..at + AT_ONCE].chunks_exact_mut(I::U16s::LEN) {
        row.store(offsets);
        row = row.plus(isa.splat_u16(I::U16s::LEN as u16));
    }
}

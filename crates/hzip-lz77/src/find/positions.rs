//! Picking the positions that a search visits.

use hzip_cpu::Isa;

use super::sieve::Matches;
use crate::batch::{BATCH, Batch, LIST};
use crate::vector::flagged_offsets;

/// A list of offsets in a batch, in rising order.
pub(super) type Offsets = [u16; LIST];

const MAX_RADIUS: usize = 4;

/// Lists the anchors before offset `end`, and counts them.
///
/// Each position is ranked by a hash of two bytes, and is an anchor if it ranks lowest among its
/// neighbours. That spaces anchors more evenly than a test of the hash alone.
#[inline(always)]
pub(super) fn anchors<I: Isa, const RADIUS: usize>(
    isa: I,
    batch: &Batch,
    end: usize,
    offsets: &mut Offsets,
) -> usize {
    const PIECE: usize = 2048;
    const { assert!(RADIUS <= MAX_RADIUS && BATCH.is_multiple_of(PIECE)) };
    let mut ranks = [0u8; PIECE + 128];
    let mut flags = [[0u8; 64]; PIECE / 64];
    let mut found = 0;
    for first in (batch.first..end).step_by(PIECE) {
        let len = PIECE.min(end - first);
        let bytes = &batch.bytes()[first..];
        let wanted = &mut ranks[..len.next_multiple_of(64) + 64];
        for ((rank, &a), &b) in wanted.iter_mut().zip(bytes).zip(&bytes[1..]) {
            *rank = a.wrapping_mul(17).wrapping_add(b.wrapping_mul(157));
        }
        let rows = &mut flags[..len.div_ceil(64)];
        for (row, flags) in rows.iter_mut().enumerate() {
            let ranks = &ranks[row * 64..][..64 + 2 * RADIUS];
            for (at, flag) in flags.iter_mut().enumerate() {
                let rank = ranks[at + RADIUS];
                let (mut before, mut after) = (u8::MAX, u8::MAX);
                for step in 0..RADIUS {
                    before = before.min(ranks[at + step]);
                    after = after.min(ranks[at + RADIUS + 1 + step]);
                }
                // A run has no lowest rank. Two anchors side by side find it at distance 1.
                let before = before.saturating_add(u8::from(at % 32 < 2));
                *flag = u8::from((rank < before) & (rank <= after)).wrapping_neg();
            }
        }
        rows.as_flattened_mut()[len..].fill(0);
        found += flagged_offsets(isa, rows, first, &mut offsets[found..]);
    }
    found
}

/// Lists the offsets before `end` that are in no match, or among the first `head` or last `tail`
/// of one, and counts them.
#[inline(always)]
pub(super) fn gaps(
    batch: &Batch,
    end: usize,
    matches: &Matches,
    head: usize,
    tail: usize,
    offsets: &mut Offsets,
) -> usize {
    let mut found = 0;
    let mut from = batch.first.max(batch.cursor.saturating_sub(tail));
    for span in matches.iter() {
        let to = (span.start() + head).min(end).max(from);
        found = count_up(from, to, found, offsets);
        from = to.max(span.end().saturating_sub(tail));
    }
    count_up(from, end.max(from), found, offsets)
}

/// Puts `from..to` after the first `len` offsets, and returns the new length.
#[inline(always)]
pub(super) fn count_up(from: usize, to: usize, len: usize, offsets: &mut Offsets) -> usize {
    const STRIDE: usize = 32;
    let mut done = 0;
    loop {
        let first = (from + done) as u16;
        for (step, offset) in offsets[len + done..][..STRIDE].iter_mut().enumerate() {
            *offset = first.wrapping_add(step as u16);
        }
        done += STRIDE;
        if from + done >= to {
            return len + (to - from);
        }
    }
}

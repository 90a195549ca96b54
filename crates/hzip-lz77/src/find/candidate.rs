//! A candidate: an offset, and the distance to a position that probably repeats it, in one number.
//! Zero stands for none.

use crate::batch::Batch;

#[inline(always)]
pub(super) fn offset(candidate: u32) -> u32 {
    candidate >> 16
}

#[inline(always)]
pub(super) fn distance(candidate: u32) -> u32 {
    candidate & 0xffff
}

/// Makes a candidate, or a zero, of each offset and the distance that it was linked to. An offset
/// whose neighbour's gram touches its own at the same distance lies in the same match, and is left
/// out, as are those that tokens already cover.
#[inline(always)]
pub(super) fn list(
    batch: &Batch,
    gram: usize,
    offsets: &[u16],
    distances: &[u16],
    candidates: &mut [u32],
) {
    let (gram, wanted) = (gram as u16, batch.cursor.saturating_sub(gram) as u16);
    let choose = |offset: u16, distance: u16, known: bool| {
        let good = (distance != 0) & (offset >= wanted) & !known;
        let mask = u16::from(good).wrapping_neg();
        u32::from(offset & mask) << 16 | u32::from(distance & mask)
    };
    let Some(&first) = offsets.first() else { return };
    candidates[0] = choose(first, distances[0], false);
    let (now, before) = (offsets[1..].iter().zip(&distances[1..]), offsets.iter().zip(distances));
    for (((&offset, &distance), (&last, &last_distance)), candidate) in
        now.zip(before).zip(&mut candidates[1..])
    {
        let known =
            (distance == last_distance) & (offset.wrapping_sub(last) <= gram) & (last >= wanted);
        *candidate = choose(offset, distance, known);
    }
}

//! Packing the entries that matter to the front of a list.

use hzip_cpu::Isa;
use hzip_cpu::vector::{Mask, U32s};

use super::SPARE;
use super::word::Word;

/// Moves the nonzero keys among the first `len` to the front, and counts them.
#[inline(always)]
pub(crate) fn retain_nonzero<I: Isa>(isa: I, keys: &mut [impl Word], len: usize) -> usize {
    retain::<I, 0>(
        isa,
        Word::as_bits(keys),
        [],
        len,
        #[inline(always)]
        |keys| keys.nonzero(),
    )
}

/// Like [`retain_nonzero`], and moves `companions` alike.
#[inline(always)]
pub(crate) fn retain_nonzero_with<I: Isa>(
    isa: I,
    keys: &mut [impl Word],
    companions: &mut [impl Word],
    len: usize,
) -> usize {
    retain(
        isa,
        Word::as_bits(keys),
        [Word::as_bits(companions)],
        len,
        #[inline(always)]
        |keys| keys.nonzero(),
    )
}

/// Among the first `len` keys, moves to the front those that are greater than `floor` and every key
/// before, apart from the `ignored` low bits, and counts them. `companions` are moved alike.
#[inline(always)]
pub(crate) fn retain_new_maxima<I: Isa, K: Word>(
    isa: I,
    keys: &mut [K],
    companions: &mut [impl Word],
    len: usize,
    floor: K,
    ignored: u32,
) -> usize {
    let mut maximum = isa.splat(floor.bits());
    retain(
        isa,
        K::as_bits(keys),
        [Word::as_bits(companions)],
        len,
        #[inline(always)]
        |keys| {
            let up_to = keys.running_max();
            let before = up_to.shift_up().max(maximum);
            maximum = maximum.max(up_to.splat_last());
            keys.above(before.or(isa.splat(ignored)))
        },
    )
}

/// Keeps what `choose` picks from each vector of keys. It must not pick zeros.
#[inline(always)]
fn retain<I: Isa, const N: usize>(
    isa: I,
    keys: &mut [u32],
    companions: [&mut [u32]; N],
    len: usize,
    mut choose: impl FnMut(I::U32s) -> <I::U32s as U32s>::Mask,
) -> usize {
    keys[len..len + SPARE].fill(0);
    let mut companions = companions.map(|list| &mut list[..len + SPARE]);
    // Narrow vectors go two to a turn, which halves the counting and jumping.
    let vectors = if I::U32s::LEN <= SPARE / 4 { 2 } else { 1 };
    let (mut at, mut kept) = (0, 0);
    while at < len {
        for _ in 0..vectors {
            // SAFETY: `kept <= at`. A turn starts before `len`, and takes at most the `SPARE` entries
            // that follow `len` in every list.
            unsafe {
                let (from, to) = (at..at + I::U32s::LEN, kept..kept + I::U32s::LEN);
                let values = isa.load(keys.get_unchecked(from.clone()));
                let keep = choose(values);
                values.compress(keep).store(keys.get_unchecked_mut(to.clone()));
                for list in &mut companions {
                    let values = isa.load(list.get_unchecked(from.clone()));
                    values.compress(keep).store(list.get_unchecked_mut(to.clone()));
                }
                (at, kept) = (from.end, kept + keep.count());
            }
        }
    }
    kept
}

/// Empties the `used` rows of 16 `cells`, in order. Lists in `keys` each whose upper half is greater
/// than that of `floor`, and of every key in no later row and no later column; and in `places` the
/// number of its row. Counts them, and leaves out what does not fit.
#[inline(always)]
pub(crate) fn drain_frontier<I: Isa, K: Word>(
    isa: I,
    cells: &mut [K],
    used: &[u16],
    floor: K,
    places: &mut [impl Word],
    keys: &mut [K],
) -> usize {
    let rows = K::as_bits(cells).as_chunks_mut::<16>().0;
    let (places, keys) = (Word::as_bits(places), K::as_bits(keys));
    let last = places.len().min(keys.len()).checked_sub(2 * SPARE).expect("room for a row");
    let (mut kept, mut maxima) = (0, [floor.bits(); 16]);
    for &place in used {
        let row = core::mem::take(&mut rows[usize::from(place)]);
        let (keys, places) = (&mut keys[kept..][..2 * SPARE], &mut places[kept..][..SPARE]);
        places.fill(place.into());
        let (mut left, mut found) = (isa.splat(0), 0);
        for column in (0..16).step_by(I::U32s::LEN) {
            let values = isa.load(&row[column..]);
            let up_to = values.running_max();
            let maximum = isa.load(&maxima[column..]).max(up_to.shift_up().max(left));
            let keep = values.above(maximum.or(isa.splat(0xffff)));
            maximum.max(values).store(&mut maxima[column..]);
            values.compress(keep).store(&mut keys[found % 16..]);
            (found, left) = (found + keep.count(), left.max(up_to.splat_last()));
        }
        kept = last.min(kept + found);
    }
    kept
}

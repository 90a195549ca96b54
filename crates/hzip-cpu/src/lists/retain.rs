//! Packing the entries that matter to the front of a list.

use crate::Isa;
use crate::memory::{AnyBits, cast, cast_mut};
use crate::vector::{Mask, U32s};

use super::SPARE;

/// Moves the nonzero keys among the first `len` to the front, and counts them.
#[inline(always)]
pub fn retain_nonzero<I: Isa>(isa: I, keys: &mut [impl AnyBits], len: usize) -> usize {
    retain::<I, 0>(
        isa,
        cast_mut(keys),
        [],
        len,
        #[inline(always)]
        |keys| keys.nonzero(),
    )
}

/// Like [`retain_nonzero`], and moves `companions` alike.
#[inline(always)]
pub fn retain_nonzero_with<I: Isa>(
    isa: I,
    keys: &mut [impl AnyBits],
    companions: &mut [impl AnyBits],
    len: usize,
) -> usize {
    retain(
        isa,
        cast_mut(keys),
        [cast_mut(companions)],
        len,
        #[inline(always)]
        |keys| keys.nonzero(),
    )
}

/// Among the first `len` keys, moves to the front those that are greater than `floor` and every key
/// before, apart from the `ignored` low bits, and counts them. `companions` are moved alike.
#[inline(always)]
pub fn retain_new_maxima<I: Isa, K: AnyBits>(
    isa: I,
    keys: &mut [K],
    companions: &mut [impl AnyBits],
    len: usize,
    floor: K,
    ignored: u32,
) -> usize {
    let mut maximum = isa.splat(cast::<K, u32>(&[floor])[0]);
    retain(
        isa,
        cast_mut(keys),
        [cast_mut(companions)],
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
    let vectors = if I::U32s::LEN <= SPARE / 2 { 2 } else { 1 };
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

/// Empties the `used` rows of `ROW` `cells`, in order, where row `n` lies at `n` modulo their number. Lists
/// in `keys` the cells that are not zero, and in `places` their numbers. Counts them.
#[inline(always)]
pub fn drain_rows<I: Isa, const ROW: usize, const N: usize>(
    isa: I,
    cells: &mut [impl AnyBits; N],
    used: &[u16],
    places: &mut [impl AnyBits; N],
    keys: &mut [impl AnyBits; N],
) -> usize {
    let rows = cast_mut::<_, u32>(cells).as_chunks_mut::<ROW>().0;
    let (places, keys): (&mut [u32], &mut [u32]) = (cast_mut(places), cast_mut(keys));
    let (columns, mut kept): ([u32; ROW], _) = (core::array::from_fn(|at| at as u32), 0);
    for &number in used {
        let row = core::mem::replace(&mut rows[usize::from(number) % (N / ROW)], [0; ROW]);
        let first = isa.splat(u32::from(number) * ROW as u32);
        kept = kept.min(N - ROW);
        for column in (0..ROW).step_by(I::U32s::LEN) {
            let values = isa.load(&row[column..]);
            let keep = values.nonzero();
            values.compress(keep).store(&mut keys[kept..]);
            first.or(isa.load(&columns[column..])).compress(keep).store(&mut places[kept..]);
            kept += keep.count();
        }
    }
    kept
}

/// Likewise for rows of 16. It lists in `keys` each cell whose upper half is greater
/// than that of `floor`, and of every key in no later row and no later column; and in `places` the
/// number of its row. Counts them, and leaves out what does not fit.
#[inline(always)]
pub fn drain_frontier<I: Isa, K: AnyBits, const N: usize>(
    isa: I,
    cells: &mut [K; N],
    used: &[u16],
    floor: K,
    places: &mut [impl AnyBits],
    keys: &mut [K],
) -> usize {
    let rows = cast_mut::<K, u32>(cells).as_chunks_mut::<16>().0;
    let (places, keys): (&mut [u32], &mut [u32]) = (cast_mut(places), cast_mut(keys));
    let last = places.len().min(keys.len()).checked_sub(2 * SPARE).expect("room for a row");
    let (mut kept, mut maxima) = (0, [cast::<K, u32>(&[floor])[0]; 16]);
    for &place in used {
        let row = core::mem::take(&mut rows[usize::from(place) % (N / 16)]);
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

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

/// How many cells make a row: eight, or a vector if that is more.
#[inline(always)]
pub const fn row_len<I: Isa>() -> usize {
    if I::U32s::LEN > 8 { I::U32s::LEN } else { 8 }
}

/// Empties the `used` rows of `cells`, in order, where row `n` lies at `n` modulo their number. Lists
/// in `keys` the cells that are not zero, and in `places` their numbers. Counts them.
#[inline(always)]
pub fn drain_rows<I: Isa, const N: usize>(
    isa: I,
    cells: &mut [impl AnyBits; N],
    used: &[u16],
    places: &mut [impl AnyBits; N],
    keys: &mut [impl AnyBits; N],
) -> usize {
    let (cells, len) = (cast_mut::<_, u32>(cells), row_len::<I>());
    let (places, keys): (&mut [u32], &mut [u32]) = (cast_mut(places), cast_mut(keys));
    let (columns, mut kept): ([u32; SPARE], _) = (core::array::from_fn(|at| at as u32), 0);
    for &number in used {
        let first = usize::from(number) * len;
        let row = &mut cells[first % N..][..len];
        assert!(kept <= N - len);
        for column in (0..len).step_by(I::U32s::LEN) {
            let values = take(isa, &mut row[column..]);
            let keep = values.nonzero();
            let numbers = isa.load(&columns[column..]).compress(keep).or(isa.splat(first as u32));
            values.compress(keep).store(&mut keys[kept..]);
            numbers.store(&mut places[kept..]);
            kept += keep.count();
        }
    }
    kept
}

/// Likewise, but it lists in `keys` each cell whose upper half is greater
/// than that of `floor`, and of every key in no later row and no later column; and in `places` the
/// number of its row. Counts them, and leaves out what does not fit.
#[inline(always)]
pub fn drain_frontier<I: Isa, K: AnyBits>(
    isa: I,
    cells: &mut [K],
    used: &[u16],
    floor: K,
    places: &mut [impl AnyBits],
    keys: &mut [K],
) -> usize {
    let (cells, len) = (cast_mut::<K, u32>(cells), row_len::<I>());
    let (places, keys): (&mut [u32], &mut [u32]) = (cast_mut(places), cast_mut(keys));
    let last = places.len().min(keys.len()).checked_sub(2 * SPARE).expect("room for a row");
    let (mut kept, mut maxima, cell_count) = (0, [cast::<K, u32>(&[floor])[0]; SPARE], cells.len());
    for &place in used {
        let row = &mut cells[usize::from(place) * len % cell_count..][..len];
        let keys = &mut keys[kept..][..2 * SPARE];
        places[kept..][..len].fill(place.into());
        let (mut left, mut found) = (isa.splat(0), 0);
        for column in (0..len).step_by(I::U32s::LEN) {
            let values = take(isa, &mut row[column..]);
            let up_to = values.running_max();
            let maximum = isa.load(&maxima[column..]).max(up_to.shift_up().max(left));
            let keep = values.above(maximum.or(isa.splat(0xffff)));
            maximum.max(values).store(&mut maxima[column..]);
            values.compress(keep).store(&mut keys[found % SPARE..]);
            (found, left) = (found + keep.count(), left.max(up_to.splat_last()));
        }
        kept = last.min(kept + found);
    }
    kept
}

/// The first vector of `cells`, which becomes zero.
#[inline(always)]
fn take<I: Isa>(isa: I, cells: &mut [u32]) -> I::U32s {
    let values = isa.load(cells);
    isa.splat(0).store(cells);
    values
}

//! Packing the entries that matter to the front of a list.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::{__m256i, __m512i};

use hzip_cpu::Isa;

use super::lanes::Lanes;
use super::{SPARE, Word};

/// Calls `function` with the widest vector of `isa`.
macro_rules! with_lanes {
    ($isa:ty, $function:ident($($argument:expr),*)) => {
        match <$isa>::TIER {
            #[cfg(target_arch = "x86_64")]
            hzip_cpu::Tier::Avx512 => $function::<__m512i>($($argument),*),
            #[cfg(target_arch = "x86_64")]
            hzip_cpu::Tier::Avx2 => $function::<__m256i>($($argument),*),
            _ => $function::<u32>($($argument),*),
        }
    };
}

/// Moves the nonzero keys among the first `len` to the front, and counts them.
#[inline(always)]
pub(crate) fn retain_nonzero<I: Isa>(isa: I, keys: &mut [impl Word], len: usize) -> usize {
    retain_nonzero_in(isa, Word::as_bits(keys), [], len)
}

/// Like [`retain_nonzero`], and moves `companions` alike.
#[inline(always)]
pub(crate) fn retain_nonzero_with<I: Isa>(
    isa: I,
    keys: &mut [impl Word],
    companions: &mut [impl Word],
    len: usize,
) -> usize {
    retain_nonzero_in(isa, Word::as_bits(keys), [Word::as_bits(companions)], len)
}

#[inline(always)]
fn retain_nonzero_in<I: Isa, const N: usize>(
    _: I,
    keys: &mut [u32],
    companions: [&mut [u32]; N],
    len: usize,
) -> usize {
    #[inline(always)]
    unsafe fn run<V: Lanes>(keys: *mut u32, companions: &[*mut u32], len: usize) -> usize {
        let (mut at, mut kept) = (0, 0);
        while at < len {
            // SAFETY: `kept <= at < len`.
            unsafe {
                let values = V::load(keys.add(at));
                let keep = values.above(values.splat(0));
                values.packed(keep).store(keys.add(kept));
                for list in companions {
                    V::load(list.add(at)).packed(keep).store(list.add(kept));
                }
                (at, kept) = (at + V::LEN, kept + count::<V>(keep));
            }
        }
        kept
    }
    keys[len..len + SPARE].fill(0);
    let companions = companions.map(|list| list[..len + SPARE].as_mut_ptr());
    // SAFETY: the `Isa` vouches for the instructions, and a vector's worth follows `len` in all.
    unsafe { with_lanes!(I, run(keys.as_mut_ptr(), &companions, len)) }
}

/// Among the first `len` keys, moves to the front those whose upper half is greater than that of
/// `floor` and of every key before, and counts them. `companions` are moved alike.
#[inline(always)]
pub(crate) fn retain_new_maxima<I: Isa, K: Word>(
    _: I,
    keys: &mut [K],
    companions: &mut [impl Word],
    len: usize,
    floor: K,
) -> usize {
    let (keys, companions, floor) = (K::as_bits(keys), Word::as_bits(companions), floor.bits());
    #[inline(always)]
    unsafe fn run<V: Lanes>(keys: *mut u32, companions: *mut u32, len: usize, floor: u32) -> usize {
        let (mut at, mut kept) = (0, 0);
        // SAFETY: `kept <= at`, which is below `len` or zero.
        unsafe {
            let mut maximum = V::load(keys).splat(floor);
            while at < len {
                let (values, others) = (V::load(keys.add(at)), V::load(companions.add(at)));
                let [before, all] = values.running_max();
                let keep = values.above(before.max(maximum).or(values.splat(0xffff)));
                values.packed(keep).store(keys.add(kept));
                others.packed(keep).store(companions.add(kept));
                (at, kept, maximum) = (at + V::LEN, kept + count::<V>(keep), maximum.max(all));
            }
        }
        kept
    }
    keys[len..len + SPARE].fill(0);
    assert!(companions.len() >= len + SPARE);
    // SAFETY: the `Isa` vouches for the instructions, and a vector's worth follows `len` in both.
    unsafe { with_lanes!(I, run(keys.as_mut_ptr(), companions.as_mut_ptr(), len, floor)) }
}

/// Empties the `used` rows of 16 `cells`, in order. Lists in `keys` each whose upper half is greater than that of
/// `floor`, and of every key in no later row and no later column; and in `places` the number of its
/// row. Counts them, and leaves out what does not fit.
#[inline(always)]
pub(crate) fn drain_frontier<I: Isa, K: Word>(
    _: I,
    cells: &mut [K],
    used: &[u16],
    floor: K,
    places: &mut [impl Word],
    keys: &mut [K],
) -> usize {
    let (rows, floor) = (K::as_bits(cells).as_chunks_mut().0, floor.bits());
    let (places, keys) = (Word::as_bits(places), K::as_bits(keys));
    #[inline(always)]
    unsafe fn run<V: Lanes>(
        rows: &mut [[u32; 16]],
        used: &[u16],
        floor: u32,
        places: &mut [u32],
        keys: &mut [u32],
    ) -> usize {
        let last = places.len().min(keys.len()).checked_sub(2 * SPARE).expect("room for a row");
        let (mut kept, mut maxima) = (0, [floor; 16]);
        for &place in used {
            let row = core::mem::take(&mut rows[usize::from(place)]);
            // SAFETY: a row and `maxima` are whole vectors long. `kept` starts a row at `last` at
            // most, and grows by at most 16 in it.
            unsafe {
                let mut left = V::load(row.as_ptr()).splat(0);
                for column in (0..16).step_by(V::LEN) {
                    let (values, maxima) =
                        (V::load(row.as_ptr().add(column)), maxima.as_mut_ptr().add(column));
                    let [before, all] = values.running_max();
                    let maximum = V::load(maxima).max(before.max(left));
                    let keep = values.above(maximum.or(values.splat(0xffff)));
                    maximum.max(values).store(maxima);
                    values.packed(keep).store(keys.as_mut_ptr().add(kept));
                    values.splat(place.into()).store(places.as_mut_ptr().add(kept));
                    (kept, left) = (kept + count::<V>(keep), left.max(all));
                }
            }
            kept = kept.min(last);
        }
        kept
    }
    // SAFETY: the `Isa` vouches for the instructions.
    unsafe { with_lanes!(I, run(rows, used, floor, places, keys)) }
}

#[inline(always)]
fn count<V: Lanes>(keep: u32) -> usize {
    if V::LEN == 1 { keep as usize } else { keep.count_ones() as usize }
}

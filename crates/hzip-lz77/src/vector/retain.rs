//! Packing the entries that matter to the front of a list.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::{__m256i, __m512i};

use hzip_cpu::Isa;

use super::SPARE;
use super::lanes::Lanes;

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

/// Moves the nonzero keys among the first `len` to the front, and counts them. `companions` are
/// moved alike.
#[inline(always)]
pub(crate) fn retain_nonzero<I: Isa, const N: usize>(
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
pub(crate) fn retain_records<I: Isa>(
    _: I,
    keys: &mut [u32],
    companions: &mut [u32],
    len: usize,
    floor: u32,
) -> usize {
    #[inline(always)]
    unsafe fn run<V: Lanes>(keys: *mut u32, companions: *mut u32, len: usize, floor: u32) -> usize {
        let (mut at, mut kept) = (0, 0);
        // SAFETY: `kept <= at`, which is below `len` or zero.
        unsafe {
            let mut record = V::load(keys).splat(floor);
            while at < len {
                let (values, others) = (V::load(keys.add(at)), V::load(companions.add(at)));
                let [before, all] = values.running_max();
                let keep = values.above(before.max(record).or(values.splat(0xffff)));
                values.packed(keep).store(keys.add(kept));
                others.packed(keep).store(companions.add(kept));
                (at, kept, record) = (at + V::LEN, kept + count::<V>(keep), record.max(all));
            }
        }
        kept
    }
    keys[len..len + SPARE].fill(0);
    assert!(companions.len() >= len + SPARE);
    // SAFETY: the `Isa` vouches for the instructions, and a vector's worth follows `len` in both.
    unsafe { with_lanes!(I, run(keys.as_mut_ptr(), companions.as_mut_ptr(), len, floor)) }
}

/// Empties the `used` rows, in order. Lists in `keys` each whose upper half is greater than that of
/// `floor`, and of every key in no later row and no later column; and in `places` the number of its
/// row. Counts them, and leaves out what does not fit.
#[inline(always)]
pub(crate) fn drain_frontier<I: Isa>(
    _: I,
    rows: &mut [[u32; 16]],
    used: &[u16],
    floor: u32,
    places: &mut [u32],
    keys: &mut [u32],
) -> usize {
    #[inline(always)]
    unsafe fn run<V: Lanes>(
        rows: &mut [[u32; 16]],
        used: &[u16],
        floor: u32,
        places: &mut [u32],
        keys: &mut [u32],
    ) -> usize {
        let last = places.len().min(keys.len()).checked_sub(2 * SPARE).expect("room for a row");
        let (mut kept, mut records) = (0, [floor; 16]);
        for &place in used {
            let row = core::mem::take(&mut rows[usize::from(place)]);
            // SAFETY: a row and `records` are whole vectors long. `kept` starts a row at `last` at
            // most, and grows by at most 16 in it.
            unsafe {
                let mut left = V::load(row.as_ptr()).splat(0);
                for column in (0..16).step_by(V::LEN) {
                    let (values, records) =
                        (V::load(row.as_ptr().add(column)), records.as_mut_ptr().add(column));
                    let [before, all] = values.running_max();
                    let record = V::load(records).max(before.max(left));
                    let keep = values.above(record.or(values.splat(0xffff)));
                    record.max(values).store(records);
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

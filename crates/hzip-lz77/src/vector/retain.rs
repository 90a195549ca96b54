//! Packing the entries that matter to the front of a list.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use hzip_cpu::Isa;

use super::SPARE;

/// A vector of 32-bit numbers: 16, 8 or just one of them.
trait Lanes: Copy {
    const LEN: usize;

    /// # Safety
    /// The CPU must have the vector's instructions. All other methods take a vector as proof.
    unsafe fn load(from: *const u32) -> Self;
    /// # Safety
    /// `to` must have room for `LEN` numbers.
    unsafe fn store(self, to: *mut u32);
    fn splat(self, value: u32) -> Self;
    fn max(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// A bit for each lane that is above that of `other`.
    fn above(self, other: Self) -> u32;
    /// The lanes that `keep` has a bit for, first. The rest are unspecified.
    fn packed(self, keep: u32) -> Self;
    /// In each lane, the greatest of the lanes before it; and the greatest of all in every lane.
    fn running_max(self) -> [Self; 2];
}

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

impl Lanes for u32 {
    const LEN: usize = 1;
    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        unsafe { *from }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        unsafe { *to = self }
    }
    #[inline(always)]
    fn splat(self, value: u32) -> Self {
        value
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Ord::max(self, other)
    }
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self | other
    }
    #[inline(always)]
    fn above(self, other: Self) -> u32 {
        u32::from(self > other)
    }
    #[inline(always)]
    fn packed(self, _: u32) -> Self {
        self
    }
    #[inline(always)]
    fn running_max(self) -> [Self; 2] {
        [0, self]
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for __m256i {
    const LEN: usize = 8;
    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        unsafe { _mm256_loadu_si256(from.cast()) }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        unsafe { _mm256_storeu_si256(to.cast(), self) }
    }
    #[inline(always)]
    fn splat(self, value: u32) -> Self {
        unsafe { _mm256_set1_epi32(value as i32) }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        unsafe { _mm256_max_epu32(self, other) }
    }
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        unsafe { _mm256_or_si256(self, other) }
    }
    #[inline(always)]
    fn above(self, other: Self) -> u32 {
        unsafe {
            _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(self.max(other), other)))
                as u32
                ^ 0xff
        }
    }
    #[inline(always)]
    fn packed(self, keep: u32) -> Self {
        unsafe {
            let order = _mm_loadl_epi64(super::SET_BITS[keep as usize % 256].as_ptr().cast());
            _mm256_permutevar8x32_epi32(self, _mm256_cvtepu8_epi32(order))
        }
    }
    #[inline(always)]
    fn running_max(self) -> [Self; 2] {
        unsafe {
            let mut up_to = self.max(_mm256_slli_si256::<4>(self));
            up_to = up_to.max(_mm256_slli_si256::<8>(up_to));
            up_to = up_to
                .max(_mm256_permutevar8x32_epi32(up_to, _mm256_setr_epi32(0, 0, 0, 0, 3, 3, 3, 3)));
            let before =
                _mm256_permutevar8x32_epi32(up_to, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6));
            [
                _mm256_blend_epi32::<1>(before, self.splat(0)),
                _mm256_permutevar8x32_epi32(up_to, self.splat(7)),
            ]
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for __m512i {
    const LEN: usize = 16;
    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        unsafe { _mm512_loadu_si512(from.cast()) }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        unsafe { _mm512_storeu_si512(to.cast(), self) }
    }
    #[inline(always)]
    fn splat(self, value: u32) -> Self {
        unsafe { _mm512_set1_epi32(value as i32) }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        unsafe { _mm512_max_epu32(self, other) }
    }
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        unsafe { _mm512_or_si512(self, other) }
    }
    #[inline(always)]
    fn above(self, other: Self) -> u32 {
        unsafe { _mm512_cmpgt_epu32_mask(self, other).into() }
    }
    #[inline(always)]
    fn packed(self, keep: u32) -> Self {
        unsafe { _mm512_mask_compress_epi32(self, keep as u16, self) }
    }
    #[inline(always)]
    fn running_max(self) -> [Self; 2] {
        unsafe {
            let zero = self.splat(0);
            let mut up_to = self.max(_mm512_alignr_epi32::<15>(self, zero));
            up_to = up_to.max(_mm512_alignr_epi32::<14>(up_to, zero));
            up_to = up_to.max(_mm512_alignr_epi32::<12>(up_to, zero));
            up_to = up_to.max(_mm512_alignr_epi32::<8>(up_to, zero));
            [
                _mm512_alignr_epi32::<15>(up_to, zero),
                _mm512_permutexvar_epi32(self.splat(15), up_to),
            ]
        }
    }
}

//! Packing the entries that matter to the front of a list.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use hzip_cpu::Isa;

/// For each byte, the places of its set bits, lowest first.
static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut found) = (byte as u8, 0);
        while rest != 0 {
            table[byte][found] = rest.trailing_zeros() as u8;
            (rest, found) = (rest & (rest - 1), found + 1);
        }
        byte += 1;
    }
    table
};

/// Moves the nonzero values among the first `len` to the front, and counts them. The list must
/// have 16 entries to spare.
#[inline(always)]
pub(crate) fn retain_nonzero<I: Isa>(_: I, list: &mut [u32], len: usize) -> usize {
    list[len..len + 16].fill(0);
    let mut kept = 0;
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        let list = list.as_mut_ptr();
        let mut at = 0;
        // SAFETY: the `Isa` vouches for the instructions. `kept <= at < len`, and the line above
        // showed that 16 entries follow `len`.
        unsafe {
            while at < len {
                if I::AVX512 {
                    let values = _mm512_loadu_si512(list.add(at).cast());
                    let keep = _mm512_test_epi32_mask(values, values);
                    let packed = _mm512_mask_compress_epi32(values, keep, values);
                    _mm512_storeu_si512(list.add(kept).cast(), packed);
                    (kept, at) = (kept + keep.count_ones() as usize, at + 16);
                } else {
                    let values = _mm256_loadu_si256(list.add(at).cast());
                    let zero = _mm256_cmpeq_epi32(values, _mm256_setzero_si256());
                    let keep = !_mm256_movemask_ps(_mm256_castsi256_ps(zero)) as u8;
                    let order = _mm_loadl_epi64(SET_BITS[usize::from(keep)].as_ptr().cast());
                    let packed = _mm256_permutevar8x32_epi32(values, _mm256_cvtepu8_epi32(order));
                    _mm256_storeu_si256(list.add(kept).cast(), packed);
                    (kept, at) = (kept + keep.count_ones() as usize, at + 8);
                }
            }
        }
        return kept;
    }
    for at in 0..len {
        let value = list[at];
        list[kept] = value;
        kept += usize::from(value != 0);
    }
    kept
}

/// Lists the offsets of the flags that are 0xFF, the others being 0, and counts them. The first
/// flag has offset `first`. `offsets` must be as long as all the flags.
#[inline(always)]
pub(crate) fn flagged_offsets<I: Isa>(
    isa: I,
    flags: &[[u8; 64]],
    first: usize,
    offsets: &mut [u16],
) -> usize {
    let mut found = 0;
    for (row, flags) in flags.iter().enumerate() {
        let Some(room) = offsets[found..].first_chunk_mut() else { unreachable!() };
        found += flagged_in_row(isa, flags, (first + 64 * row) as u16, room);
    }
    found
}

#[inline(always)]
fn flagged_in_row<I: Isa>(_: I, flags: &[u8; 64], first: u16, offsets: &mut [u16; 64]) -> usize {
    let mut found = 0;
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        static COUNTING: [u8; 64] = {
            let (mut numbers, mut at) = ([0; 64], 0);
            while at < 64 {
                (numbers[at], at) = (at as u8, at + 1);
            }
            numbers
        };
        let (flags, offsets) = (flags.as_ptr(), offsets.as_mut_ptr());
        // SAFETY: the `Isa` vouches for the instructions. Both arrays have 64 entries, and a store
        // of eight starts at `found`, which is at most the number of flags already passed.
        unsafe {
            if I::AVX512 {
                let set = _mm512_movepi8_mask(_mm512_loadu_si512(flags.cast()));
                let counting = _mm512_loadu_si512(COUNTING.as_ptr().cast());
                let places = _mm512_mask_compress_epi8(counting, set, counting);
                let first = _mm512_set1_epi16(first as i16);
                let low = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(places));
                _mm512_storeu_si512(offsets.cast(), _mm512_add_epi16(low, first));
                if set.count_ones() > 32 {
                    let high = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64::<1>(places));
                    _mm512_storeu_si512(offsets.add(32).cast(), _mm512_add_epi16(high, first));
                }
                return set.count_ones() as usize;
            }
            let mut first = _mm_set1_epi16(first as i16);
            for half in [0, 32] {
                let set = _mm256_movemask_epi8(_mm256_loadu_si256(flags.add(half).cast()));
                for byte in set.to_le_bytes() {
                    let places = _mm_loadl_epi64(SET_BITS[usize::from(byte)].as_ptr().cast());
                    let places = _mm_add_epi16(_mm_cvtepu8_epi16(places), first);
                    _mm_storeu_si128(offsets.add(found).cast(), places);
                    first = _mm_add_epi16(first, _mm_set1_epi16(8));
                    found += byte.count_ones() as usize;
                }
            }
        }
        return found;
    }
    for (group, &flags) in flags.as_chunks::<8>().0.iter().enumerate() {
        // One multiplication adds the eight bytes up in the highest.
        let sum = |bytes: u64| (bytes.wrapping_mul(0x0101_0101_0101_0101) >> 56) as usize;
        let flags = u64::from_le_bytes(flags);
        let places = SET_BITS[sum(flags & 0x8040_2010_0804_0201)];
        let first = first + 8 * group as u16;
        offsets[found..found + 8].copy_from_slice(&places.map(|place| first + u16::from(place)));
        found += sum(flags & 0x0101_0101_0101_0101);
    }
    found
}

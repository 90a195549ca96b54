//! Listing the places of set flags.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use hzip_cpu::Isa;

use super::SET_BITS;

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
                    let places = _mm_loadu_si128(SET_BITS[usize::from(byte)].as_ptr().cast());
                    let places = _mm_add_epi16(places, first);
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
        let (mut places, first) =
            (SET_BITS[sum(flags & 0x8040_2010_0804_0201)], first + 8 * group as u16);
        for place in &mut places {
            *place += first;
        }
        offsets[found..found + 8].copy_from_slice(&places);
        found += sum(flags & 0x0101_0101_0101_0101);
    }
    found
}

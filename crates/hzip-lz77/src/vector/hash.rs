//! Hashing the bytes at many offsets.

use hzip_cpu::Isa;

const WORDS: usize = 4;
const MULTIPLIERS: [u32; WORDS] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f];

/// Hashes the `hash_len` bytes, at most 16, at each offset: the sum of a product for every four. The
/// upper bits of a hash are its best. Whole words of four must lie within `bytes`.
#[inline(always)]
pub(crate) fn hash_at_offsets<I: Isa>(
    _: I,
    bytes: &[u8],
    hash_len: usize,
    offsets: &[u16],
    hashes: &mut [u32],
) {
    let mut multipliers = MULTIPLIERS;
    for (word, multiplier) in multipliers.iter_mut().enumerate() {
        // The shift pushes the bytes after the hashed bytes out of the product.
        let unwanted = (4 * word + 4).saturating_sub(hash_len);
        *multiplier = multiplier.unbounded_shl(8 * unwanted as u32);
    }
    let done = match I::AVX2 {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the `Isa` vouches for the instructions.
        true => unsafe { hash_eights(bytes, multipliers, offsets, hashes) },
        _ => 0,
    };
    let (offsets, hashes) = (&offsets[done..], &mut hashes[done..]);
    match hash_len.div_ceil(4) {
        1 => hash_each::<1>(bytes, multipliers, offsets, hashes),
        2 => hash_each::<2>(bytes, multipliers, offsets, hashes),
        3 => hash_each::<3>(bytes, multipliers, offsets, hashes),
        _ => hash_each::<4>(bytes, multipliers, offsets, hashes),
    }
}

#[inline(always)]
fn hash_each<const N: usize>(
    bytes: &[u8],
    multipliers: [u32; WORDS],
    offsets: &[u16],
    hashes: &mut [u32],
) {
    for (&offset, hash) in offsets.iter().zip(hashes) {
        let words = bytes[offset.into()..usize::from(offset) + 4 * N].as_chunks().0;
        let mut sum = 0u32;
        for (&word, multiplier) in words.iter().zip(multipliers) {
            sum = sum.wrapping_add(u32::from_le_bytes(word).wrapping_mul(multiplier));
        }
        *hash = sum;
    }
}

/// Hashes eight offsets at a time, while a vector fits after each. Returns how many are done.
///
/// # Safety
/// Needs AVX2.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn hash_eights(
    bytes: &[u8],
    multipliers: [u32; WORDS],
    offsets: &[u16],
    hashes: &mut [u32],
) -> usize {
    use core::arch::x86_64::*;
    let fit = |offsets: &&[u16]| {
        let furthest = || usize::from(offsets.iter().fold(0, |a, &b| b.max(a)));
        usize::from(u16::MAX) + 16 <= bytes.len() || furthest() + 16 <= bytes.len()
    };
    // The offsets rise, so any that are too near the end are among the last.
    let all_but_last = &offsets[..offsets.len().saturating_sub(16)];
    let offsets = [offsets, all_but_last].into_iter().find(fit).unwrap_or_default();
    let mut done = 0;
    for (offsets, hashes) in offsets.as_chunks::<8>().0.iter().zip(hashes.as_chunks_mut::<8>().0) {
        // SAFETY: 16 bytes follow each of these offsets, and both arrays are as long as is read or
        // written of them.
        unsafe {
            let multipliers =
                _mm256_broadcastsi128_si256(_mm_loadu_si128(multipliers.as_ptr().cast()));
            let mut products = [multipliers; 4];
            for (lane, product) in products.iter_mut().enumerate() {
                let low = bytes.as_ptr().add(offsets[lane].into());
                let high = bytes.as_ptr().add(offsets[lane + 4].into());
                *product =
                    _mm256_mullo_epi32(_mm256_loadu2_m128i(high.cast(), low.cast()), multipliers);
            }
            let [a, b, c, d] = products;
            let sums = _mm256_hadd_epi32(_mm256_hadd_epi32(a, b), _mm256_hadd_epi32(c, d));
            _mm256_storeu_si256(hashes.as_mut_ptr().cast(), sums);
        }
        done += 8;
    }
    done
}

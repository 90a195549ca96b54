//! Hashing the bytes at many offsets.

use hzip_cpu::Isa;
use hzip_cpu::vector::U32s;

const WORDS: usize = 4;
const MULTIPLIERS: [u32; WORDS] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f];

/// Hashes the `hash_len` bytes, at most 16, at each offset: the sum of a product for every four. The
/// upper bits of a hash are its best. Whole words of four must lie within `bytes`.
#[inline(always)]
pub(crate) fn hash_at_offsets<I: Isa>(
    isa: I,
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
    let done =
        if I::U32s::LEN > 1 { hash_vectors(isa, bytes, multipliers, offsets, hashes) } else { 0 };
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

/// Hashes a vector of offsets at a time, while 16 bytes follow each. Returns how many are done.
#[inline(always)]
fn hash_vectors<I: Isa>(
    isa: I,
    bytes: &[u8],
    multipliers: [u32; WORDS],
    offsets: &[u16],
    hashes: &mut [u32],
) -> usize {
    let fit = |offsets: &&[u16]| {
        let furthest = || usize::from(offsets.iter().fold(0, |a, &b| b.max(a)));
        usize::from(u16::MAX) + 16 <= bytes.len() || furthest() + 16 <= bytes.len()
    };
    // The offsets rise, so any that are too near the end are among the last.
    let all_but_last = &offsets[..offsets.len().saturating_sub(16)];
    let offsets = [offsets, all_but_last].into_iter().find(fit).unwrap_or_default();
    let mut done = 0;
    for (offsets, hashes) in
        offsets.chunks_exact(I::U32s::LEN).zip(hashes.chunks_exact_mut(I::U32s::LEN))
    {
        // SAFETY: 16 bytes follow each of these offsets.
        let row = |lane: usize| unsafe { &*bytes.as_ptr().add(offsets[lane].into()).cast() };
        isa.dot_products(row, multipliers).store(hashes);
        done += I::U32s::LEN;
    }
    done
}

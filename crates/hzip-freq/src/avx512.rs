//! Counting bytes 512 at a time with AVX-512.
//!
//! A plain count stores once for each byte, and stores are slow. Here the bytes are split into eight
//! planes of bits; the bytes of one value are then a logical function of the planes, and their
//! number is a population count. The work grows with the number of high nibbles that occur, so it
//! pays for text but not for binary data.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use hzip_cpu::Isa;

/// How many bytes fill eight vectors.
const ROW: usize = 512;
/// How many rows are split at a time.
const ROWS: usize = 32;

type Planes = [__m512i; 8];

/// Counts the whole rows at the start of `bytes` while they look like text, and returns the rest.
#[inline(always)]
pub(crate) fn count_text<'a, I: Isa>(
    _: I,
    mut bytes: &'a [u8],
    counts: &mut [u32; 256],
) -> &'a [u8] {
    assert!(I::AVX512);
    let mut planes = [core::mem::MaybeUninit::<Planes>::uninit(); ROWS];
    while let Some(sample) = bytes.first_chunk::<ROW>() {
        if sample.iter().map(|&byte| u16::from(byte >> 7)).sum::<u16>() > 1 {
            break;
        }
        let rows = bytes.as_chunks::<ROW>().0;
        let len = rows.len().min(ROWS);
        // SAFETY: the `Isa` vouches for the instructions. The first `len` planes are written before
        // they are read.
        unsafe {
            for (planes, row) in planes.iter_mut().zip(rows) {
                planes.write(split(row));
            }
            let planes = core::slice::from_raw_parts(planes.as_ptr().cast::<Planes>(), len);
            let seen = high_nibbles_seen(planes);
            let mut upcoming = bytes.as_ptr().wrapping_add(len * ROW);
            for (high, counts) in counts.as_chunks_mut().0.iter_mut().enumerate() {
                if _mm512_test_epi64_mask(seen[high], seen[high]) != 0 {
                    count_high_nibble(planes, high, counts, &mut upcoming);
                }
            }
        }
        bytes = &bytes[len * ROW..];
    }
    bytes
}

/// Transposes the bits of eight vectors, so that vector `n` has bit `n` of every byte.
///
/// # Safety
/// Like every function below, it needs AVX-512 and nothing else.
#[inline(always)]
unsafe fn split(row: &[u8; ROW]) -> Planes {
    // SAFETY: the caller vouches for the instructions, and a row is eight vectors long.
    unsafe {
        const SELECT: i32 = 0xca;
        let mut planes = row.as_ptr().cast::<Planes>().read_unaligned();
        for (step, mask) in [(4, 0x0f), (2, 0x33), (1, 0x55)] {
            let (mask, by) = (_mm512_set1_epi8(mask), _mm512_set1_epi64(step as i64));
            for pair in 0..4 {
                let low = pair / step * 2 * step + pair % step;
                let (a, b) = (planes[low], planes[low + step]);
                planes[low] =
                    _mm512_ternarylogic_epi64::<SELECT>(mask, a, _mm512_sllv_epi64(b, by));
                planes[low + step] =
                    _mm512_ternarylogic_epi64::<SELECT>(mask, _mm512_srlv_epi64(a, by), b);
            }
        }
        planes
    }
}

/// For each high nibble, a vector that is zero unless some byte has it.
#[inline(always)]
unsafe fn high_nibbles_seen(planes: &[Planes]) -> [__m512i; 16] {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let (mut seen, all) = ([_mm512_setzero_si512(); 16], _mm512_set1_epi64(-1));
        for planes in planes {
            let (lower, upper) =
                (by_two_bits(all, planes[4], planes[5]), by_two_bits(all, planes[6], planes[7]));
            for (high, seen) in seen.iter_mut().enumerate() {
                *seen = _mm512_or_si512(*seen, _mm512_and_si512(lower[high % 4], upper[high / 4]));
            }
        }
        seen
    }
}

/// Adds the counts of the 16 values whose high nibble is `high`. Meanwhile it prefetches from
/// `upcoming`, which is never read.
#[inline(always)]
unsafe fn count_high_nibble(
    planes: &[Planes],
    high: usize,
    counts: &mut [u32; 16],
    upcoming: &mut *const u8,
) {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let mut flips = [_mm512_setzero_si512(); 4];
        for (bit, flip) in flips.iter_mut().enumerate() {
            *flip = _mm512_set1_epi64((high >> bit & 1) as i64 - 1);
        }
        let mut sums = [_mm512_setzero_si512(); 16];
        for planes in planes {
            _mm_prefetch::<_MM_HINT_T1>(upcoming.cast());
            *upcoming = upcoming.wrapping_add(64);
            let quarters = by_two_bits(with_high_nibble(planes, &flips), planes[2], planes[3]);
            for (sums, quarter) in sums.as_chunks_mut::<4>().0.iter_mut().zip(quarters) {
                for (sum, value) in sums.iter_mut().zip(by_two_bits(quarter, planes[0], planes[1]))
                {
                    *sum = _mm512_add_epi64(*sum, _mm512_popcnt_epi64(value));
                }
            }
        }
        // No count passes 16 bits, so four are summed across the lanes at once.
        const { assert!(ROW * ROWS < 1 << 16) };
        for (counts, &[a, b, c, d]) in
            counts.as_chunks_mut::<4>().0.iter_mut().zip(sums.as_chunks().0)
        {
            let low = _mm512_or_si512(a, _mm512_slli_epi64::<16>(b));
            let high = _mm512_or_si512(_mm512_slli_epi64::<32>(c), _mm512_slli_epi64::<48>(d));
            let four = _mm512_reduce_add_epi64(_mm512_or_si512(low, high));
            for (place, count) in counts.iter_mut().enumerate() {
                *count += u32::from((four >> (16 * place)) as u16);
            }
        }
    }
}

/// The bytes whose upper four bits are all set once they are flipped by `flips`.
#[inline(always)]
unsafe fn with_high_nibble(planes: &Planes, flips: &[__m512i; 4]) -> __m512i {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let mut found = _mm512_set1_epi64(-1);
        for bit in 0..4 {
            found = _mm512_and_si512(found, _mm512_xor_si512(planes[4 + bit], flips[bit]));
        }
        found
    }
}

/// Sorts `bytes` by the value of two of their bits.
#[inline(always)]
unsafe fn by_two_bits(bytes: __m512i, low: __m512i, high: __m512i) -> [__m512i; 4] {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        [
            _mm512_ternarylogic_epi64::<0x10>(bytes, high, low),
            _mm512_ternarylogic_epi64::<0x20>(bytes, high, low),
            _mm512_ternarylogic_epi64::<0x40>(bytes, high, low),
            _mm512_ternarylogic_epi64::<0x80>(bytes, high, low),
        ]
    }
}

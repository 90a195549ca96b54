//! A batch's matches as a list of masked copies.
//!
//! Whether a match of a log fits one vector cannot be foreseen. So where matches are long, they are
//! first cut into pieces that do.

use super::masked::VECTOR_BYTES;
use super::sorted::CopyLists;
use core::arch::x86_64::*;
use core::mem::MaybeUninit;
use hzip_freq::alphabet::MAX_MATCH;

/// How many 16-bit items a vector holds.
pub const VECTOR: usize = 32;
/// The most pieces that a match is cut into.
pub const MAX_PIECES: usize = MAX_MATCH.div_ceil(VECTOR_BYTES);
/// How many matches are cut at once: a vector has a byte for each piece that they may have.
const CUT_TOGETHER: usize = VECTOR_BYTES / MAX_PIECES;
/// How many more copies than there are pieces a list may be given.
pub const SPARE: usize = CUT_TOGETHER + 2 * VECTOR;

/// Places count bytes from the batch's start.
#[repr(C, align(64))]
pub struct Copies<const CAPACITY: usize> {
    starts: [MaybeUninit<u16>; CAPACITY],
    lens: [MaybeUninit<u16>; CAPACITY],
    sources: [MaybeUninit<i16>; CAPACITY],
}

impl<const CAPACITY: usize> Copies<CAPACITY> {
    /// Writes a vector of copies.
    ///
    /// # Safety
    /// The machine has AVX-512, and they fit at `at`.
    #[inline(always)]
    pub unsafe fn put(&mut self, at: usize, starts: __m512i, lens: __m512i, sources: __m512i) {
        debug_assert!(at + VECTOR <= CAPACITY);
        // SAFETY: the caller vouches for both.
        unsafe {
            _mm512_storeu_si512(self.starts.as_mut_ptr().add(at).cast(), starts);
            _mm512_storeu_si512(self.lens.as_mut_ptr().add(at).cast(), lens);
            _mm512_storeu_si512(self.sources.as_mut_ptr().add(at).cast(), sources);
        }
    }

    /// Ends the list at `count` with a vector of copies that change nothing.
    ///
    /// # Safety
    /// As for [`Self::put`].
    #[inline(always)]
    pub unsafe fn pad(&mut self, count: usize) {
        // SAFETY: the caller's promise is the same.
        unsafe {
            let zeros = _mm512_setzero_si512();
            self.put(count, zeros, zeros, zeros);
        }
    }

    /// Lists the pieces of the first `count` copies, and returns how many they are.
    ///
    /// # Safety
    /// The machine has the AVX-512 tier, the list is padded at `count`, and `pieces` has room for
    /// [`MAX_PIECES`] of each copy and [`SPARE`].
    #[inline(always)]
    pub unsafe fn cut<const ROOM: usize>(&self, count: usize, pieces: &mut Copies<ROOM>) -> usize {
        /// For each byte of a vector, `copy * per_copy + piece * per_piece`.
        const fn slots(per_copy: usize, per_piece: usize) -> __m512i {
            let (mut bytes, mut slot) = ([u8::MAX; VECTOR_BYTES], 0);
            while slot < CUT_TOGETHER * MAX_PIECES {
                bytes[slot] = (slot / MAX_PIECES * per_copy + slot % MAX_PIECES * per_piece) as u8;
                slot += 1;
            }
            // SAFETY: any bytes are a valid vector.
            unsafe { core::mem::transmute(bytes) }
        }
        let mut listed = 0;
        // SAFETY: the loads end within the padding, and the caller vouches for the room.
        unsafe {
            let splat = |value: usize| _mm512_set1_epi16(value as i16);
            for first in (0..count).step_by(CUT_TOGETHER) {
                let starts = _mm512_loadu_si512(self.starts.as_ptr().add(first).cast());
                let lens = _mm512_loadu_si512(self.lens.as_ptr().add(first).cast());
                let sources = _mm512_loadu_si512(self.sources.as_ptr().add(first).cast());
                // An overlapping copy's length is negative, so that stays whole.
                let last_bytes = _mm512_sub_epi16(_mm512_max_epi16(lens, splat(1)), splat(1));
                let last_pieces = _mm512_srli_epi16::<{ VECTOR_BYTES.ilog2() }>(last_bytes);
                let last_pieces = _mm512_permutexvar_epi8(const { slots(2, 0) }, last_pieces);
                let exists = _mm512_cmple_epu8_mask(const { slots(0, 1) }, last_pieces);
                let mut names = _mm512_maskz_compress_epi8(exists, const { slots(1, VECTOR) });
                let end = listed + exists.count_ones() as usize;
                loop {
                    let name = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(names));
                    let offsets =
                        _mm512_slli_epi16::<1>(_mm512_andnot_si512(splat(VECTOR - 1), name));
                    let rest = _mm512_sub_epi16(_mm512_permutexvar_epi16(name, lens), offsets);
                    pieces.put(
                        listed,
                        _mm512_add_epi16(_mm512_permutexvar_epi16(name, starts), offsets),
                        _mm512_min_epi16(rest, splat(VECTOR_BYTES)),
                        _mm512_add_epi16(_mm512_permutexvar_epi16(name, sources), offsets),
                    );
                    if end <= listed + VECTOR {
                        break;
                    }
                    listed += VECTOR;
                    names = _mm512_alignr_epi64::<4>(names, names);
                }
                listed = end;
            }
            pieces.pad(listed);
        }
        listed
    }

    #[inline(always)]
    pub fn lists(&self) -> CopyLists {
        CopyLists {
            starts: self.starts.as_ptr().cast(),
            lens: self.lens.as_ptr().cast(),
            sources: self.sources.as_ptr().cast(),
        }
    }
}

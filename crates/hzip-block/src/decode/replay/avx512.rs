//! Replaying with masked copies, which write nothing past their end.
//!
//! So the literals of a batch can all be written first, a word at a time, and only its matches
//! need vectors. Their places are worked out, checked and sorted 32 tokens at once.

use super::Cell;
use super::masked::{VECTOR_BYTES, copy_long, copy_masked};
use crate::decode::prefetch::prefetch;
use crate::decode::token::Token;
use core::arch::x86_64::*;
use core::mem::MaybeUninit;
use hzip_freq::alphabet::{MIN_MATCH, WINDOW};

const VECTOR: usize = 32;
const BATCH: usize = 16 * VECTOR;
/// A batch ends after this many cells, so that places and sources fit in 16 bits.
const MAX_BATCH_LEN: usize = i16::MAX as usize;
/// Literals are written four cells at a time, and so is the padding of their list.
const OVERRUN: usize = 4;
/// In a match's length: it overlaps itself.
const OVERLAPS: u16 = 1 << 15;
/// Batches whose matches are longer than this on average, in bytes, copy whole vectors and not halves.
const LONG_AVERAGE: usize = 20;

/// Longer output is not likely to be in cache, so the next batch's part is prefetched.
const MAX_CACHED_LEN: usize = 512 << 10;

type List<T> = [MaybeUninit<T>; BATCH + VECTOR];

/// A batch of tokens, sorted by kind. Places count cells from its start.
#[repr(C, align(64))]
struct Lists {
    /// Where each token ends, whatever its kind.
    ends: List<u16>,
    literals: List<u32>,
    literal_starts: List<u16>,
    match_starts: List<u16>,
    match_lens: List<u16>,
    sources: List<i16>,
}

/// How much of the [`Lists`] is filled, and how many cells that gives.
#[derive(Clone, Copy)]
struct Sorted {
    literals: usize,
    matches: usize,
    len: usize,
}

/// Writes `tokens` to `output` after its first `written` cells, and returns how many. It stops
/// early if one of them reaches too far back or too near the end.
///
/// # Safety
/// The machine has the AVX-512 tier, and `tokens` are part of a list.
#[inline(always)]
pub unsafe fn replay<C: Cell>(tokens: &[u32], output: &mut [C], written: &mut usize) -> usize {
    // SAFETY: every field is an array of `MaybeUninit`.
    #[allow(clippy::uninit_assumed_init)]
    let mut lists: Lists = unsafe { MaybeUninit::uninit().assume_init() };
    let mut done = 0;
    while let Some(room) = output.len().checked_sub(*written + OVERRUN)
        && done < tokens.len()
    {
        let batch = &tokens[done..tokens.len().min(done + BATCH)];
        // SAFETY: the lists get only tokens that were checked against the history and the room.
        let sorted = unsafe {
            let Some(sorted) = lists.sort(batch, (*written).min(WINDOW), room.min(MAX_BATCH_LEN))
            else {
                break;
            };
            let to = output.as_mut_ptr().add(*written);
            if size_of_val(output) > MAX_CACHED_LEN {
                let len = sorted.len * size_of::<C>();
                prefetch(to, len, len);
            }
            lists.write_literals(sorted, to);
            if (sorted.len - sorted.literals) * size_of::<C>() > sorted.matches * LONG_AVERAGE {
                lists.write_matches::<C, VECTOR_BYTES>(sorted, to);
            } else {
                lists.write_matches::<C, { VECTOR_BYTES / 2 }>(sorted, to);
            }
            sorted
        };
        *written += sorted.len;
        done += sorted.literals + sorted.matches;
    }
    done
}

impl Lists {
    /// Lists as many of `batch` as fit in `room` cells, if there are any and none of them reaches
    /// past `history`. A vector of items that change nothing follows each list.
    ///
    /// # Safety
    /// As for [`replay`]; `batch` has at most [`BATCH`] tokens, and `room` is at most [`MAX_BATCH_LEN`].
    #[inline(always)]
    unsafe fn sort(&mut self, batch: &[u32], history: usize, room: usize) -> Option<Sorted> {
        const HALF: usize = VECTOR / 2;
        // SAFETY: the loads are masked to the batch, and the lists have a vector to spare.
        unsafe {
            let splat = |value: usize| _mm512_set1_epi16(value as i16);
            let low_words = _mm512_add_epi16(lane_numbers(), lane_numbers());
            let high_words = _mm512_add_epi16(low_words, splat(1));
            let (mut end, mut earliest) = (splat(0), splat(0));
            let (mut literals, mut matches) = (0, 0);
            for (index, vector) in batch.chunks(VECTOR).enumerate() {
                // Another core may have written the tokens.
                prefetch(
                    vector.as_ptr(),
                    size_of::<[Token; BATCH]>(),
                    size_of::<[Token; VECTOR]>(),
                );
                let present = _bzhi_u32(u32::MAX, vector.len() as u32);
                let front = _mm512_maskz_loadu_epi32(present as u16, vector.as_ptr().cast());
                let back = _mm512_maskz_loadu_epi32(
                    (present >> HALF) as u16,
                    vector.as_ptr().add(HALF).cast(),
                );
                let low = _mm512_permutex2var_epi16(front, low_words, back);
                let distances = _mm512_permutex2var_epi16(front, high_words, back);
                let counts = _mm512_and_si512(low, splat(Token::COUNT_MASK as usize));
                let has_none = _mm512_testn_epi16_mask(counts, counts);
                let counts = _mm512_srli_epi16::<{ Token::COUNT_SHIFT }>(counts);
                let lens = _mm512_mask_add_epi16(
                    counts,
                    has_none,
                    _mm512_srli_epi16::<{ Token::VALUE_SHIFT }>(low),
                    splat(MIN_MATCH),
                );
                let ends = _mm512_adds_epu16(running_sums(lens), end);
                let starts = _mm512_sub_epi16(ends, lens);
                let sources = _mm512_sub_epi16(starts, distances);
                end = _mm512_permutexvar_epi16(splat(VECTOR - 1), ends);

                let fits = _mm512_mask_cmple_epu16_mask(present, ends, splat(room));
                let (is_match, is_literal) = (fits & has_none, fits & !has_none);
                earliest = _mm512_mask_min_epi16(earliest, is_match, earliest, sources);
                let overlaps = _mm512_cmpgt_epu16_mask(lens, distances);
                let lens = _mm512_mask_add_epi16(lens, overlaps, lens, splat(OVERLAPS.into()));

                put(&mut self.ends, index * VECTOR, ends);
                put(&mut self.match_starts, matches, _mm512_maskz_compress_epi16(is_match, starts));
                put(&mut self.match_lens, matches, _mm512_maskz_compress_epi16(is_match, lens));
                put(&mut self.sources, matches, _mm512_maskz_compress_epi16(is_match, sources));
                put(
                    &mut self.literal_starts,
                    literals,
                    _mm512_maskz_compress_epi16(is_literal, starts),
                );
                matches += is_match.count_ones() as usize;
                for (half, is_literal) in
                    [(front, is_literal as u16), (back, (is_literal >> HALF) as u16)]
                {
                    let values = _mm512_srli_epi32::<{ Token::VALUE_SHIFT }>(half);
                    put(
                        &mut self.literals,
                        literals,
                        _mm512_maskz_compress_epi32(is_literal, values),
                    );
                    literals += is_literal.count_ones() as usize;
                }
            }
            if _mm512_cmplt_epi16_mask(earliest, splat(history.wrapping_neg())) != 0 {
                return None;
            }
            let len = self.ends[(literals + matches).checked_sub(1)?].assume_init().into();
            put(&mut self.literals, literals, splat(0));
            put(&mut self.literal_starts, literals, splat(len));
            put(&mut self.match_starts, matches, splat(0));
            put(&mut self.match_lens, matches, splat(0));
            put(&mut self.sources, matches, splat(0));
            Some(Sorted { literals, matches, len })
        }
    }

    /// # Safety
    /// `sorted` is the latest result of [`Self::sort`], and `to` has its history and its room.
    #[inline(always)]
    unsafe fn write_literals<C: Cell>(&self, sorted: Sorted, to: *mut C) {
        const UNROLL: usize = 16;
        for first in (0..sorted.literals).step_by(UNROLL) {
            for item in first..first + UNROLL {
                // SAFETY: the item is listed or padding, so it starts within the room.
                unsafe {
                    let to = to.add(get(&self.literal_starts, item).into()).cast::<[C; OVERRUN]>();
                    to.write(get(&self.literals, item).to_le_bytes().map(C::from));
                }
            }
        }
    }

    /// # Safety
    /// As for [`Self::write_literals`].
    #[inline(always)]
    unsafe fn write_matches<C: Cell, const BYTES: usize>(&self, sorted: Sorted, to: *mut C) {
        let mut item = 0;
        while item < sorted.matches {
            // SAFETY: each match was checked, or is padding and has no length.
            unsafe {
                self.write_match::<C, BYTES>(item, to);
                self.write_match::<C, BYTES>(item + 1, to);
                self.write_match::<C, BYTES>(item + 2, to);
                self.write_match::<C, BYTES>(item + 3, to);
            }
            item += 4;
        }
    }

    /// # Safety
    /// As for [`Self::write_literals`], and `item` is listed or padding.
    #[inline(always)]
    unsafe fn write_match<C: Cell, const BYTES: usize>(&self, item: usize, to: *mut C) {
        // SAFETY: the caller vouches for the item, and so for its places.
        unsafe {
            let from = to.offset(get(&self.sources, item).into()).cast();
            let (to, len) =
                (to.add(get(&self.match_starts, item).into()).cast(), get(&self.match_lens, item));
            if usize::from(len) <= BYTES / size_of::<C>() {
                copy_masked::<BYTES>(from, to, usize::from(len) * size_of::<C>());
            } else {
                unlikely();
                copy_long(from, to, usize::from(len & !OVERLAPS) * size_of::<C>());
            }
        }
    }
}

#[cold]
#[inline(always)]
fn unlikely() {}

/// # Safety
/// The machine has AVX-512, and `at` is at most [`BATCH`].
#[inline(always)]
unsafe fn put<T>(list: &mut List<T>, at: usize, items: __m512i) {
    // SAFETY: a list has a vector to spare, of items of at least two bytes.
    unsafe { _mm512_storeu_si512(list.as_mut_ptr().add(at).cast(), items) }
}

/// # Safety
/// The item at `at` was put there.
#[inline(always)]
unsafe fn get<T: Copy>(list: &List<T>, at: usize) -> T {
    // SAFETY: the caller vouches for it.
    unsafe { list.get_unchecked(at).assume_init() }
}

#[inline(always)]
fn lane_numbers() -> __m512i {
    // SAFETY: any 64 bytes are a valid vector.
    unsafe { core::mem::transmute(core::array::from_fn::<u16, VECTOR, _>(|lane| lane as u16)) }
}

/// # Safety
/// The machine has AVX-512.
#[inline(always)]
unsafe fn running_sums(words: __m512i) -> __m512i {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let zero = _mm512_setzero_si512();
        let before = _mm512_sub_epi16(lane_numbers(), _mm512_set1_epi16(1));
        let sums = _mm512_add_epi16(words, _mm512_maskz_permutexvar_epi16(!1, before, words));
        let sums = _mm512_add_epi16(sums, _mm512_alignr_epi32::<15>(sums, zero));
        let sums = _mm512_add_epi16(sums, _mm512_alignr_epi32::<14>(sums, zero));
        let sums = _mm512_add_epi16(sums, _mm512_alignr_epi32::<12>(sums, zero));
        _mm512_add_epi16(sums, _mm512_alignr_epi32::<8>(sums, zero))
    }
}

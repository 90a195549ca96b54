//! Replaying with masked copies, which write nothing past their end.
//!
//! So the literals of a batch can all be written first, a word at a time, and only its matches
//! need vectors. Their places are worked out, checked and sorted 32 tokens at once.

use super::copies::{Copies, MAX_PIECES, OVERLAPS, SPARE, VECTOR};
use super::follower::Follower;
use super::masked::VECTOR_BYTES;
use super::{Cell, Sum};
use crate::decode::prefetch::prefetch;
use crate::decode::token::Token;
use core::arch::x86_64::*;
use core::mem::MaybeUninit;
use hzip_cpu::Isa;
use hzip_freq::alphabet::{MIN_MATCH, WINDOW};

const BATCH: usize = 16 * VECTOR;
/// A batch ends after this many cells, so that places and sources fit in 16 bits.
const MAX_BATCH_LEN: usize = i16::MAX as usize;
/// Literals are written four cells at a time, and so is the padding of their list.
const OVERRUN: usize = 4;
/// Batches whose matches are longer than this on average, in bytes, copy whole vectors and not halves.
const LONG_AVERAGE: usize = 20;
/// Above this average, so many need a second vector that they are cut into pieces first.
const CUT_AVERAGE: usize = 36;

type List<T> = [MaybeUninit<T>; BATCH + VECTOR];

/// A batch of tokens, sorted by kind. Places count cells from its start.
#[repr(C, align(64))]
struct Lists {
    /// Where each token ends, whatever its kind.
    ends: List<u16>,
    literals: List<u32>,
    literal_starts: List<u16>,
    matches: Copies<{ BATCH + VECTOR }>,
    pieces: Copies<{ BATCH * MAX_PIECES + SPARE }>,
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
/// The machine has the AVX-512 tier, `tokens` are part of a list, and `written` is within `output`.
#[inline(always)]
pub unsafe fn replay<C: Cell>(
    isa: impl Isa,
    tokens: &[u32],
    output: &mut [C],
    written: &mut usize,
    sum: &mut Option<Sum>,
) -> usize {
    // SAFETY: every field is an array of `MaybeUninit`.
    #[allow(clippy::uninit_assumed_init)]
    let mut lists: Lists = unsafe { MaybeUninit::uninit().assume_init() };
    let (cells, len) = (output.as_mut_ptr(), output.len());
    // SAFETY: the caller vouches for the instructions, and the output is only reached through `cells`.
    let mut follower = unsafe {
        Follower::new(isa, cells.cast(), len * size_of::<C>(), *written * size_of::<C>(), *sum)
    };
    let mut done = 0;
    while let Some(room) = len.checked_sub(*written + OVERRUN)
        && done < tokens.len()
    {
        let batch = &tokens[done..tokens.len().min(done + BATCH)];
        // SAFETY: the lists get only tokens that were checked against the history and the room.
        let sorted = unsafe {
            let Some(sorted) = lists.sort(batch, (*written).min(WINDOW), room.min(MAX_BATCH_LEN))
            else {
                break;
            };
            let to = cells.add(*written);
            lists.write_literals(sorted, to);
            follower.allow(*written * size_of::<C>());
            let Lists { matches, pieces, .. } = &mut lists;
            if (sorted.len - sorted.literals) * size_of::<C>() <= sorted.matches * LONG_AVERAGE {
                matches.write::<C, { VECTOR_BYTES / 2 }, 1>(sorted.matches, to, &mut follower);
            } else if size_of::<C>() == 1
                && sorted.len - sorted.literals > sorted.matches * CUT_AVERAGE
            {
                let count = matches.cut(sorted.matches, pieces);
                pieces.write::<C, VECTOR_BYTES, 3>(count, to, &mut follower);
            } else {
                matches.write::<C, VECTOR_BYTES, 3>(sorted.matches, to, &mut follower);
            }
            while follower.step::<4>() {}
            sorted
        };
        *written += sorted.len;
        done += sorted.literals + sorted.matches;
    }
    follower.finish(sum);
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
                let first_lens = _mm512_min_epu16(lens, splat(VECTOR_BYTES));
                let overlaps = _mm512_cmpgt_epu16_mask(first_lens, distances);
                let lens = _mm512_mask_add_epi16(lens, overlaps, lens, splat(OVERLAPS.into()));

                put(&mut self.ends, index * VECTOR, ends);
                self.matches.put(
                    matches,
                    _mm512_maskz_compress_epi16(is_match, starts),
                    _mm512_maskz_compress_epi16(is_match, lens),
                    _mm512_maskz_compress_epi16(is_match, sources),
                );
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
            self.matches.pad(matches);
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
}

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

//! Working out the places of tokens, and sorting them by kind, 32 at once.

use super::copies::{Copies, MAX_PIECES, SPARE, VECTOR};
use super::copy_len::CopyLen;
use super::masked::VECTOR_BYTES;
use super::sorted::{COPIES_TOGETHER, LITERALS_TOGETHER, OVERRUN, Shape, SortedTokens};
use crate::token::Token;
use core::arch::x86_64::*;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use hzip_freq::alphabet::MIN_MATCH;

const BATCH: usize = 16 * VECTOR;
/// A batch ends after this many bytes, so that places and sources fit in 16 bits.
const MAX_BATCH_LEN: usize = i16::MAX as usize;
/// Batches whose matches are longer than this on average, in bytes, copy whole vectors and not halves.
const LONG_AVERAGE: usize = 20;
/// Above this average, so many need a second vector that they are cut into pieces first.
const CUT_AVERAGE: usize = 36;

type List<T> = [MaybeUninit<T>; BATCH + VECTOR];

/// The lists of one batch.
#[repr(C, align(64))]
pub struct Sorter {
    /// Where each token ends, whatever its kind.
    ends: List<u16>,
    literals: List<u32>,
    literal_starts: List<u16>,
    matches: Copies<{ BATCH + VECTOR }>,
    pieces: Copies<{ BATCH * MAX_PIECES + SPARE }>,
}

/// How much of the lists is filled, how many bytes that gives, and how many before them it reads.
#[derive(Clone, Copy)]
struct Filled {
    literals: usize,
    matches: usize,
    len: usize,
    reach: u16,
}

impl Sorter {
    #[inline(always)]
    pub fn new() -> Self {
        // SAFETY: every field is made of arrays of `MaybeUninit`.
        #[allow(clippy::uninit_assumed_init)]
        unsafe {
            MaybeUninit::uninit().assume_init()
        }
    }

    /// A batch of the first of `tokens`, if any can be written in `room` bytes.
    ///
    /// # Safety
    /// The machine has the AVX-512 tier, and `tokens` are part of a list.
    #[inline(always)]
    pub unsafe fn sort(&mut self, tokens: &[u32], room: usize) -> Option<SortedTokens<'_>> {
        let room = room.checked_sub(OVERRUN)?.min(MAX_BATCH_LEN);
        // SAFETY: the caller vouches for the instructions and the tokens, and the bounds are kept.
        let Filled { literals, matches, len, reach } =
            unsafe { self.fill(&tokens[..tokens.len().min(BATCH)], room)? };
        let matched = len - literals;
        let (count, copies) = if matched > matches * CUT_AVERAGE {
            // SAFETY: `fill` has padded the matches, and the pieces have room for a whole batch.
            (unsafe { self.matches.cut(matches, &mut self.pieces) }, self.pieces.lists())
        } else {
            (matches, self.matches.lists())
        };
        let shape = Shape {
            tokens: (literals + matches) as u16,
            len: len as u16,
            reach,
            literals: literals.next_multiple_of(LITERALS_TOGETHER) as u16,
            copies: count.next_multiple_of(COPIES_TOGETHER) as u16,
            width: if matched > matches * LONG_AVERAGE { VECTOR_BYTES } else { VECTOR_BYTES / 2 }
                as u16,
        };
        let (literals, literal_starts) =
            (self.literals.as_ptr().cast(), self.literal_starts.as_ptr().cast());
        Some(SortedTokens { shape, literals, literal_starts, copies, lists: PhantomData })
    }

    /// Lists as many of `batch` as fit in `room` bytes, if there are any. A vector of items that
    /// change nothing follows each list.
    ///
    /// # Safety
    /// As for [`Self::sort`]; `batch` has at most [`BATCH`] tokens, and `room` is at most [`MAX_BATCH_LEN`].
    #[inline(always)]
    unsafe fn fill(&mut self, batch: &[u32], room: usize) -> Option<Filled> {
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
                for half in [0, HALF] {
                    _mm_prefetch::<_MM_HINT_T1>(vector.as_ptr().wrapping_add(BATCH + half).cast());
                }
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
                let lens =
                    _mm512_mask_add_epi16(lens, overlaps, lens, splat(CopyLen::OVERLAPS.into()));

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
            let reaches = _mm512_sub_epi16(splat(0), earliest);
            let reaches = _mm512_max_epu16(reaches, _mm512_slli_epi32::<16>(reaches));
            let reach = (_mm512_reduce_max_epu32(reaches) >> 16) as u16;
            let len = self.ends[(literals + matches).checked_sub(1)?].assume_init().into();
            put(&mut self.literals, literals, splat(0));
            put(&mut self.literal_starts, literals, splat(len));
            self.matches.pad(matches);
            Some(Filled { literals, matches, len, reach })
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

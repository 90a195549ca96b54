//! Replaying with the addresses and checks of 16 tokens worked out at once, which leaves five
//! instructions for each.

use super::Cell;
use super::copy::{OVERRUN, WIDE, copy_long, copy_short};
use crate::decode::token::{Token, Tokens};
use core::arch::x86_64::*;
use core::mem::MaybeUninit;
use core::ptr::with_exposed_provenance;
use hzip_freq::alphabet::{MIN_MATCH, WINDOW};

const VECTOR: usize = 16;
const VECTORS: usize = 16;
const BATCH: usize = VECTOR * VECTORS;
// The last vector may be padded with tokens of no length, which are copied like literals.
const _: () = assert!(
    VECTOR * size_of::<Token>() + WIDE * size_of::<u16>() <= Tokens::SLACK * size_of::<Token>()
);

/// The copies of a batch of tokens.
#[repr(C, align(64))]
struct Plan {
    /// The address that each copies from.
    sources: [MaybeUninit<u64>; BATCH],
    /// Where each starts, in cells from the start of the batch; then where the last ends.
    starts: [MaybeUninit<u32>; BATCH + VECTOR],
    /// Which are too long for one wide copy, or overlap themselves.
    long: [MaybeUninit<u16>; VECTORS],
}

/// Writes up to `count` tokens to `output` after its first `written` cells, and returns how many.
/// It stops early if one of them reaches too far back or too near the end.
///
/// # Safety
/// The machine has the AVX-512 tier, and `slots` points to `count` tokens of a [`Tokens`].
#[inline(always)]
pub unsafe fn replay<C: Cell>(
    slots: *const u32,
    count: usize,
    output: &mut [C],
    written: &mut usize,
) -> usize {
    let mut plan = Plan {
        sources: [MaybeUninit::uninit(); _],
        starts: [MaybeUninit::uninit(); _],
        long: [MaybeUninit::uninit(); _],
    };
    let mut done = 0;
    while let Some(room) = output.len().checked_sub(*written + OVERRUN)
        && done < count
    {
        let wanted = BATCH.min(count - done);
        // SAFETY: the tokens are the caller's, and the plan holds only copies that it has checked
        // against the history and the room.
        let vectors = unsafe {
            let (slots, to) = (slots.add(done), output.as_mut_ptr().add(*written));
            let vectors = plan.make(slots, wanted, to, (*written).min(WINDOW), room);
            *written += plan.carry_out(slots, vectors, to);
            vectors
        };
        done += wanted.min(vectors * VECTOR);
        if vectors * VECTOR < wanted {
            break;
        }
    }
    done
}

impl Plan {
    /// Plans `count` tokens for `to`, which has `history` cells before it and `room` after it, and
    /// returns how many vectors of them passed.
    ///
    /// # Safety
    /// As for [`replay`], and `count` is at most [`BATCH`].
    #[inline(always)]
    unsafe fn make<C>(
        &mut self,
        slots: *const u32,
        count: usize,
        to: *mut C,
        history: usize,
        room: usize,
    ) -> usize {
        // SAFETY: the loads are masked to `count` tokens, and the stores stay within a batch.
        unsafe {
            let splat = |value: usize| _mm512_set1_epi32(value as i32);

            let base = _mm512_set1_epi64(to.expose_provenance() as i64);
            let values =
                _mm512_set1_epi64((slots.expose_provenance() + Token::VALUE_OFFSET) as i64);
            let mut values =
                _mm512_add_epi64(values, _mm512_setr_epi64(0, 4, 8, 12, 16, 20, 24, 28));
            let (mut end, mut earliest, mut first) = (splat(0), splat(0), 0);
            while first < count {
                let present = _bzhi_u32(u32::MAX, (count - first).min(VECTOR) as u32) as u16;
                let tokens = _mm512_maskz_loadu_epi32(present, slots.add(first).cast());
                let lens = _mm512_srli_epi32::<{ Token::LEN_SHIFT }>(_mm512_and_si512(
                    tokens,
                    splat(0xffff),
                ));
                let distances = _mm512_srli_epi32::<{ Token::VALUE_SHIFT }>(tokens);
                let ends = _mm512_add_epi32(running_sums(lens), end);
                let starts = _mm512_sub_epi32(ends, lens);
                let sources = _mm512_sub_epi32(starts, distances);
                let matches = _mm512_cmpge_epi32_mask(lens, splat(MIN_MATCH));
                earliest = _mm512_mask_min_epi32(earliest, matches, earliest, sources);
                let sources =
                    if size_of::<C>() > 1 { _mm512_add_epi32(sources, sources) } else { sources };
                let halves =
                    [_mm512_castsi512_si256(sources), _mm512_extracti64x4_epi64::<1>(sources)];
                for (half, sources) in [0, VECTOR / 2].into_iter().zip(halves) {
                    let addresses = _mm512_mask_add_epi64(
                        values,
                        (matches >> half) as u8,
                        base,
                        _mm512_cvtepi32_epi64(sources),
                    );
                    _mm512_store_si512(
                        self.sources.as_mut_ptr().add(first + half).cast(),
                        addresses,
                    );
                    values = _mm512_add_epi64(
                        values,
                        _mm512_set1_epi64((VECTOR / 2 * size_of::<Token>()) as i64),
                    );
                }
                _mm512_store_si512(self.starts.as_mut_ptr().add(first).cast(), starts);
                let long = _mm512_mask_cmpgt_epi32_mask(
                    matches,
                    lens,
                    _mm512_min_epi32(distances, splat(WIDE)),
                );
                self.long.get_unchecked_mut(first / VECTOR).write(long);
                (end, first) = (_mm512_permutexvar_epi32(splat(VECTOR - 1), ends), first + VECTOR);
            }
            self.starts[first].write(_mm512_cvtsi512_si32(end) as u32);
            if _mm512_cmplt_epi32_mask(earliest, splat(history.wrapping_neg())) != 0 {
                first = 0;
            }
            while self.starts[first].assume_init() as usize > room {
                first -= VECTOR;
            }
            first / VECTOR
        }
    }

    /// Makes the copies, and returns how many cells they give.
    ///
    /// # Safety
    /// The arguments are those of the latest [`Self::make`], and its result.
    #[inline(always)]
    unsafe fn carry_out<C: Cell>(&self, slots: *const u32, vectors: usize, to: *mut C) -> usize {
        // SAFETY: this much of the plan is made, and its copies are within the buffers.
        unsafe {
            let start = |token: usize| self.starts.get_unchecked(token).assume_init() as usize;
            for vector in 0..vectors {
                let long = self.long.get_unchecked(vector).assume_init();
                macro_rules! for_each_token {
                    ($($place:literal)+) => {$(
                        let token = vector * VECTOR + $place;
                        let from = with_exposed_provenance(self.sources.get_unchecked(token).assume_init() as usize);
                        if long & 1 << $place == 0 {
                            copy_short(slots.add(token), from, to.add(start(token)));
                        } else {
                            unlikely();
                            copy_long(from, to.add(start(token)), start(token + 1) - start(token));
                        }
                    )+};
                }
                for_each_token!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
            }
            start(vectors * VECTOR)
        }
    }
}

#[cold]
#[inline(always)]
fn unlikely() {}

/// # Safety
/// The machine has AVX-512.
#[inline(always)]
unsafe fn running_sums(values: __m512i) -> __m512i {
    // SAFETY: the caller vouches for the instructions.
    unsafe {
        let zero = _mm512_setzero_si512();
        let sums = _mm512_add_epi32(values, _mm512_alignr_epi32::<15>(values, zero));
        let sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<14>(sums, zero));
        let sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<12>(sums, zero));
        _mm512_add_epi32(sums, _mm512_alignr_epi32::<8>(sums, zero))
    }
}

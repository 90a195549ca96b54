//! Widening bytes to literal tokens.

use hzip_cpu::Isa;
use hzip_freq::Token;

use super::{SPARE, cold_path};

/// Puts `bytes[from..to]` as literals at `slots[at]`, then `after`, and returns the index after
/// them. `SPARE` more slots must exist, and may change.
#[inline(always)]
pub(crate) fn append_literals<I: Isa, const N: usize>(
    isa: I,
    bytes: &[u8],
    from: u32,
    to: u32,
    after: [Token; N],
    slots: &mut [Token],
    at: usize,
) -> usize {
    const { assert!(N <= SPARE) };
    // These sums have room: `at` is an index, and the others fit 32 bits.
    let (from, count) = (from as usize, usize::from((to - from) as u16));
    let end = at + count;
    assert!(at <= end && end < slots.len().saturating_sub(SPARE - 1));
    if from.saturating_add(count) < bytes.len().saturating_sub(SPARE) {
        let mut done = 0;
        loop {
            // SAFETY: `done <= count`, and both slices go on for `SPARE` after that many.
            unsafe {
                let slots = slots.as_mut_ptr().add(at + done);
                widen(isa, &*bytes.as_ptr().add(from + done).cast(), &mut *slots.cast());
            }
            done += SPARE;
            if done >= count {
                break;
            }
        }
    } else {
        cold_path();
        for (slot, &byte) in slots[at..].iter_mut().zip(&bytes[from..][..count]) {
            *slot = Token::literal(byte);
        }
    }
    // SAFETY: `SPARE` slots follow `end`.
    unsafe { *slots.as_mut_ptr().add(end).cast() = after };
    end + N
}

#[inline(always)]
fn widen<I: Isa>(_: I, bytes: &[u8; SPARE], tokens: &mut [Token; SPARE]) {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        use core::arch::x86_64::*;
        let (bytes, tokens) = (bytes.as_ptr(), tokens.as_mut_ptr());
        // SAFETY: the `Isa` vouches for the instructions, both arrays have 16 entries, and a literal
        // token is its byte as a `u32`.
        unsafe {
            if I::AVX512 {
                _mm512_storeu_si512(
                    tokens.cast(),
                    _mm512_cvtepu8_epi32(_mm_loadu_si128(bytes.cast())),
                );
            } else {
                for at in [0, 8] {
                    let wide = _mm256_cvtepu8_epi32(_mm_loadl_epi64(bytes.add(at).cast()));
                    _mm256_storeu_si256(tokens.add(at).cast(), wide);
                }
            }
        }
        return;
    }
    *tokens = bytes.map(Token::literal);
}

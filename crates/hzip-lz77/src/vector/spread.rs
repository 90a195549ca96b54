//! Widening bytes to literal tokens.

use hzip_cpu::Isa;
use hzip_freq::Token;

/// Makes each byte a literal.
#[inline(always)]
pub(crate) fn spread<I: Isa>(_: I, bytes: &[u8; 16], tokens: &mut [Token; 16]) {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        use core::arch::x86_64::*;
        let (bytes, tokens) = (bytes.as_ptr(), tokens.as_mut_ptr());
        // SAFETY: the `Isa` vouches for the instructions, both arrays have 16 entries, and a literal
        // token is its byte as a `u32`.
        unsafe {
            if I::AVX512 {
                _mm512_storeu_si512(tokens.cast(), _mm512_cvtepu8_epi32(_mm_loadu_si128(bytes.cast())));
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

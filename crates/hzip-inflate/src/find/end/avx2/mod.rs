//! Searching for a codeword at every bit position, 512 positions at a time.
//!
//! A codeword that starts in some byte covers at most five nibbles from there on. For each of them
//! a 16-entry table gives the starting bits that its value allows. A byte shuffle looks up 32 bytes
//! at once, and the AND of the five results leaves the positions where all agree.

use super::result::BlockEnd;
use crate::bits::peek;
use crate::find::start::could_be_a_header;
use crate::header::Codeword;
use core::ops::Range;

/// A search that checks more places than this is up against unusual data, and gives up.
const MAX_CANDIDATES: u32 = 400;

/// For each value of the nibble at bit `place` of some bytes, a bit for each of the first eight
/// positions at which the `known` bits of `pattern` could then start.
#[inline(always)]
fn starts_allowed_by_nibble(pattern: u32, known: u32, place: u32) -> [u8; 16] {
    let mut starts = [0; 16];
    for start in 0..8 {
        let (wanted, known) =
            ((pattern << start >> place) as u8, (known << start >> place) as u8 & 15);
        for (nibble, starts) in (0_u8..).zip(&mut starts) {
            *starts |= u8::from((nibble ^ wanted) & known == 0) << start;
        }
    }
    starts
}

/// # Safety
/// The machine has AVX2.
#[inline(always)]
pub unsafe fn find(input: &[u8], range: Range<u64>, codeword: Codeword) -> BlockEnd {
    use core::arch::x86_64::*;
    use core::mem::transmute;
    const VECTOR: usize = size_of::<__m256i>();
    const STRETCH: usize = 2 * VECTOR;

    let Codeword { value: pattern, bits } = codeword;
    // After the codeword come the last-block flag, and a zero unless the codes are fixed.
    let known = ((1 << bits) - 1) | 2 << bits;
    // SAFETY: the caller vouches for the instructions, and the loads are within `bytes`.
    unsafe {
        let zero = _mm256_setzero_si256();
        let mut tables = [zero; 5];
        for (table, place) in tables.iter_mut().zip((0..).step_by(4)) {
            let starts = starts_allowed_by_nibble(pattern, known, place);
            *table = _mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(starts));
        }
        macro_rules! starts {
            ($bytes:expr) => {
                starts!($bytes, 0 0 0, 1 0 4, 2 1 0, 3 1 4, 4 2 0)
            };
            ($bytes:expr, $($table:literal $byte:literal $shift:literal),+) => {{
                let mut starts = _mm256_set1_epi8(-1);
                $(
                    let loaded = _mm256_loadu_si256($bytes.add($byte).cast());
                    let nibbles = _mm256_and_si256(_mm256_srli_epi16::<$shift>(loaded), _mm256_set1_epi8(15));
                    starts = _mm256_and_si256(starts, _mm256_shuffle_epi8(tables[$table], nibbles));
                )+
                starts
            }};
        }
        let end = (range.end.div_ceil(8) as usize).min(input.len().saturating_sub(STRETCH + 1));
        let mut candidates = 0;
        for offset in ((range.start / 8) as usize..end).step_by(STRETCH) {
            let bytes = input.as_ptr().add(offset);
            let starts = [starts!(bytes), starts!(bytes.add(VECTOR))];
            let any = _mm256_or_si256(starts[0], starts[1]);
            if _mm256_testz_si256(any, any) != 0 {
                continue;
            }
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(starts[0], zero)) as u32;
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(starts[1], zero)) as u32;
            let mut hits = !(u64::from(low) | u64::from(high) << VECTOR);
            let mut starts = transmute::<[__m256i; 2], [u8; STRETCH]>(starts);
            while hits != 0 {
                let byte = hits.trailing_zeros() as usize;
                let position =
                    (offset + byte) as u64 * 8 + u64::from(starts[byte].trailing_zeros());
                let header = position + u64::from(bits);
                if (peek(input, position) as u32 ^ pattern) & known == 0
                    && position >= range.start
                    && could_be_a_header(input, header)
                {
                    return BlockEnd::At(header);
                }
                starts[byte] &= starts[byte] - 1;
                hits &= hits - u64::from(starts[byte] == 0);
                candidates += 1;
            }
            if candidates > MAX_CANDIDATES {
                return BlockEnd::Unknown;
            }
        }
    }
    BlockEnd::Later
}

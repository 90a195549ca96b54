//! Foreseeing where a block ends, so that lanes are not started past it.
//!
//! The end-of-block codeword is among the longest, and a header follows it. Searching for the two
//! costs a fraction of what decoding does. The result is only a hint.
#![allow(unsafe_code)]
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code, unused_imports))]

use super::bits::peek;
use super::code::Codeword;
use super::finder::could_be_a_header;
use core::ops::Range;
use hzip_cpu::Isa;

/// Shorter codewords turn up by chance too often.
const MIN_CODEWORD_BITS: u32 = 10;
/// A search that checks more places than this is up against unusual data, and gives up.
const MAX_CANDIDATES: u32 = 400;

/// What a search says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The next header seems to be at this position.
    At(u64),
    Later,
    Unknown,
}

/// Searches the bits of `range` for the start of `codeword` before a header.
#[inline(always)]
pub fn find_ending<I: Isa>(_: I, input: &[u8], range: Range<u64>, codeword: Codeword) -> Ending {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 && codeword.bits >= MIN_CODEWORD_BITS {
        // SAFETY: a value of `I` proves AVX2.
        return unsafe { find_avx2(input, range, codeword) };
    }
    _ = (input, range, codeword);
    Ending::Unknown
}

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
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn find_avx2(input: &[u8], range: Range<u64>, codeword: Codeword) -> Ending {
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
                    return Ending::At(header);
                }
                starts[byte] &= starts[byte] - 1;
                hits &= hits - u64::from(starts[byte] == 0);
                candidates += 1;
            }
            if candidates > MAX_CANDIDATES {
                return Ending::Unknown;
            }
        }
    }
    Ending::Later
}

#[cfg(test)]
mod tests {
    use super::*;
    use hzip_cpu::{Cpu, Kernel, Tier};
    use hzip_testkit::{Edge, Guarded, StreamBuilder};

    struct Search<'a>(&'a [u8], Range<u64>, Codeword);

    impl Kernel for Search<'_> {
        type Output = Ending;

        fn run<I: Isa>(self, isa: I) -> Ending {
            find_ending(isa, self.0, self.1, self.2)
        }
    }

    #[test]
    fn an_end_is_found_at_every_alignment_and_only_before_a_header() {
        let (mut rng, mut litlen) = (fastrand::Rng::with_seed(1), [8; 257]);
        litlen[..2].fill(9);
        for (junk, bits) in (0..1200).step_by(7).zip((MIN_CODEWORD_BITS..=15).cycle()) {
            let codeword = Codeword { value: rng.u32(..1 << bits), bits };
            let mut stream = StreamBuilder::new();
            stream.bits(codeword.value as usize, bits as usize).bits(0b100, 3).bits(0, 60);
            (0..junk).for_each(|_| _ = stream.bits(rng.usize(..), 1));
            let header = stream.bits(codeword.value as usize, bits as usize).position() as u64;
            match junk % 3 {
                0 => stream.stored(false, &[0; 80]),
                last => stream.dynamic(last == 1, &litlen, &[1, 1], &[]),
            };
            let input = Guarded::new(&stream.finish(), Edge::BOTH[junk % 2]);
            for cpu in Cpu::available().filter(|cpu| cpu.tier() >= Tier::Avx2) {
                assert_eq!(cpu.run(Search(&input, 0..u64::MAX, codeword)), Ending::At(header));
                assert_eq!(cpu.run(Search(&input, header..u64::MAX, codeword)), Ending::Later);
            }
        }
    }
}

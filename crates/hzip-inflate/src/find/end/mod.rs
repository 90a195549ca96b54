//! Foreseeing where a block ends, so that lanes are not started past it.
//!
//! The end-of-block codeword is among the longest, and a header follows it. Searching for the two
//! costs a fraction of what decoding does. The result is only a hint. Without vectors the search
//! would cost more than it saves, so the portable tier does not search.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
mod result;

pub use result::BlockEnd;

use crate::header::Codeword;
use core::ops::Range;
use hzip_cpu::Isa;

/// Shorter codewords turn up by chance too often.
const MIN_CODEWORD_BITS: u32 = 10;

/// Searches the bits of `range` for the start of `codeword` before a header.
#[inline(always)]
pub fn find_block_end<I: Isa>(
    _: I,
    input: &[u8],
    range: Range<u64>,
    codeword: Codeword,
) -> BlockEnd {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 && codeword.bits >= MIN_CODEWORD_BITS {
        // SAFETY: a value of `I` proves AVX2.
        return unsafe { avx2::find(input, range, codeword) };
    }
    _ = (input, range, codeword, MIN_CODEWORD_BITS);
    BlockEnd::Unknown
}

#[cfg(test)]
mod tests {
    use super::*;
    use hzip_cpu::{Cpu, Kernel, Tier};
    use hzip_testkit::{Edge, Guarded, StreamBuilder};

    struct Search<'a>(&'a [u8], Range<u64>, Codeword);

    impl Kernel for Search<'_> {
        type Output = BlockEnd;

        fn run<I: Isa>(self, isa: I) -> BlockEnd {
            find_block_end(isa, self.0, self.1, self.2)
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
                assert_eq!(cpu.run(Search(&input, 0..u64::MAX, codeword)), BlockEnd::At(header));
                assert_eq!(cpu.run(Search(&input, header..u64::MAX, codeword)), BlockEnd::Later);
            }
        }
    }
}

//! Foreseeing where a block ends, so that lanes are not started past it.
//!
//! The end-of-block codeword is among the longest, and a header follows it. Searching for the two
//! costs a fraction of what decoding does. The result is only a hint. With vectors of 128 bits
//! the search costs as much as it saves, so only wider tiers search.
//!
//! A codeword that starts in some byte covers at most five nibbles from there on. For each of them
//! a 16-entry table gives the starting bits that its value allows. A byte shuffle looks up a vector of
//! bytes at once, and the AND of the five results leaves the positions where all agree.

use super::start::could_be_a_header;
use crate::bits::peek;
use crate::header::Codeword;
use core::ops::Range;
use hzip_cpu::Isa;
use hzip_cpu::vector::U32s;

/// The 32-bit lanes of the narrowest vectors that search.
const MIN_LANES: usize = 8;
/// Shorter codewords turn up by chance too often.
const MIN_CODEWORD_BITS: u32 = 10;
/// A search that checks more places than this is up against unusual data, and gives up.
const MAX_CANDIDATES: u32 = 400;
/// How many bytes are searched at once.
const STRETCH: usize = 64;
const NIBBLES: usize = 5;

/// Where a block seems to end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockEnd {
    /// The next header seems to be at this position.
    At(u64),
    /// Past the bits that were searched.
    Later,
    /// The search cannot tell.
    Unknown,
}

/// Searches the bits of `range` for the start of `codeword` before a header.
#[inline(always)]
pub fn find_block_end<I: Isa>(
    isa: I,
    input: &[u8],
    range: Range<u64>,
    codeword: Codeword,
) -> BlockEnd {
    let Codeword { value: pattern, bits } = codeword;
    if I::U32s::LEN < MIN_LANES || bits < MIN_CODEWORD_BITS {
        return BlockEnd::Unknown;
    }
    // After the codeword come the last-block flag, and a zero unless the codes are fixed.
    let known = ((1 << bits) - 1) | 2 << bits;
    let mut tables = [[0; 16]; NIBBLES];
    for (table, place) in tables.iter_mut().zip((0..).step_by(4)) {
        *table = starts_allowed_by_nibble(pattern, known, place);
    }
    let (mut offset, mut candidates) = ((range.start / 8) as usize, 0);
    while (offset as u64) < range.end.div_ceil(8)
        && let Some(bytes) = input.get(offset..).and_then(<[u8]>::first_chunk)
    {
        let mut starts = starts_in(isa, &tables, bytes);
        while let byte @ ..STRETCH = isa.common_prefix(&starts, &[0; STRETCH]) {
            let position = (offset + byte) as u64 * 8 + u64::from(starts[byte].trailing_zeros());
            let header = position + u64::from(bits);
            if (peek(input, position) as u32 ^ pattern) & known == 0
                && position >= range.start
                && could_be_a_header(input, header)
            {
                return BlockEnd::At(header);
            }
            starts[byte] &= starts[byte] - 1;
            candidates += 1;
            if candidates > MAX_CANDIDATES {
                return BlockEnd::Unknown;
            }
        }
        offset += STRETCH;
    }
    BlockEnd::Later
}

/// For each byte of a stretch, the bits at which `tables` allow a start.
#[inline(always)]
fn starts_in(
    isa: impl Isa,
    tables: &[[u8; 16]; NIBBLES],
    bytes: &[u8; STRETCH + NIBBLES / 2],
) -> [u8; STRETCH] {
    let mut starts = [u8::MAX; STRETCH];
    for (nibble, table) in tables.iter().enumerate() {
        let mut keys = [0; STRETCH];
        for (key, byte) in keys.iter_mut().zip(&bytes[nibble / 2..]) {
            *key = byte >> (nibble % 2 * 4) & 15;
        }
        isa.look_up(table, &mut keys);
        for (starts, allowed) in starts.iter_mut().zip(&keys) {
            *starts &= allowed;
        }
    }
    starts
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

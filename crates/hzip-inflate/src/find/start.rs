//! Looking for block headers in the middle of a stream.
//!
//! DEFLATE does not mark where blocks start, but a dynamic header is so redundant that random bits
//! seldom pass for one. Two tests run in turn. The first checks the block type and the three counts,
//! for 64 positions at once, with shifts and ANDs of one word. The second, for the positions left,
//! adds up the code space that the code-length code takes, which must be exactly full.

use crate::bits::{end_of, peek};
use core::ops::Range;
use hzip_cpu::{Cpu, Isa, Kernel};

/// The bytes that the headers which start in one word are read from.
const STRETCH: usize = 24;

/// For four 3-bit code lengths, how many 128ths of the code space they take.
static SPACE: [u16; 1 << 12] = {
    let mut space = [0; 1 << 12];
    let mut lengths = 1;
    while lengths < space.len() {
        space[lengths] = space[lengths >> 3] + (128 >> (lengths & 7)) % 128;
        lengths += 1;
    }
    space
};

/// The first bit position in `range` where a dynamic block that is not the last may start: its
/// counts are valid and its code-length code is complete. Few random positions pass.
pub fn find_dynamic_block(cpu: Cpu, input: &[u8], range: Range<u64>) -> Option<u64> {
    cpu.run(Find { input, range })
}

/// Whether the block at bit `position` is of the kind that [`find_dynamic_block`] looks for.
pub fn is_findable_block(input: &[u8], position: u64) -> bool {
    candidates(peek(input, position), 0) & 1 == 1
}

/// Whether a stored or a dynamic block, the last or not, may start at bit `position`.
#[inline(always)]
pub(super) fn could_be_a_header(input: &[u8], position: u64) -> bool {
    let not_last = peek(input, position) & !1;
    if not_last & 0b110 == 0 {
        let lengths = peek(input, (position + 3).next_multiple_of(8));
        return lengths as u16 == !(lengths >> 16) as u16;
    }
    let bytes = input.get((position / 8) as usize..).and_then(<[u8]>::first_chunk);
    candidates(not_last, 0) & 1 == 1
        && bytes.is_some_and(|bytes| has_complete_length_code(bytes, (position % 8) as usize))
}

struct Find<'a> {
    input: &'a [u8],
    range: Range<u64>,
}

impl Kernel for Find<'_> {
    type Output = Option<u64>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Option<u64> {
        let Self { input, range } = self;
        let mut start = range.start / 8 * 8;
        while start < range.end.min(end_of(input)) {
            let rest = &input[(start / 8) as usize..];
            let mut padded = [0; STRETCH];
            let bytes = rest.first_chunk().unwrap_or_else(|| {
                padded[..rest.len()].copy_from_slice(rest);
                &padded
            });
            let mut candidates = candidates(word_at(bytes, 0), word_at(bytes, 8));
            while candidates != 0 {
                let place = candidates.trailing_zeros() as usize % 64;
                let position = start + place as u64;
                if has_complete_length_code(bytes, place) && position >= range.start {
                    return (position < range.end).then_some(position);
                }
                candidates &= candidates - 1;
            }
            start += 64;
        }
        None
    }
}

/// A bit for each place in `word` where the first 17 bits of a header would be right.
#[inline(always)]
fn candidates(word: u64, next_word: u64) -> u64 {
    let bit = |place: u32| ((u128::from(next_word) << 64 | u128::from(word)) >> place) as u64;
    let dynamic_and_not_last = !bit(0) & !bit(1) & bit(2);
    let above_29 = |count: u32| bit(count + 1) & bit(count + 2) & bit(count + 3) & bit(count + 4);
    // Any code for 30 distances has a codeword of at most 4 bits, and 4 is the twelfth length listed.
    let lists_twelve = bit(16);
    dynamic_and_not_last & !above_29(3) & !above_29(8) & lists_twelve
}

#[inline(always)]
fn word_at(bytes: &[u8; STRETCH], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("a stretch holds all that is read"))
}

/// For a candidate at bit `header` of the first word of `bytes`.
#[inline(always)]
fn has_complete_length_code(bytes: &[u8; STRETCH], header: usize) -> bool {
    let peek = |bit: usize| word_at(bytes, bit / 8) >> (bit % 8);
    let listed = peek(header + 13) % 16 + 4;
    let lengths = peek(header + 17) % (1 << (3 * listed));
    (0..5).map(|four| SPACE[(lengths >> (12 * four)) as usize % SPACE.len()]).sum::<u16>() == 128
}

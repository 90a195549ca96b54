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
/// How many words are searched at once, and the bytes that are read for that.
const WORDS: usize = 16;
const BATCH_LEN: usize = 8 * (WORDS - 1) + STRETCH;
/// Few words have more candidates than this.
const LISTED_TOGETHER: usize = 7;
/// Where in a header the lengths of the code-length code start.
const LENGTHS_START: u32 = 17;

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
    let bytes = input.get((position / 8) as usize..).and_then(<[u8]>::first_chunk::<STRETCH>);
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
        let (mut start, mut places) = (range.start / 8 * 8, [0; 64 * WORDS + LISTED_TOGETHER]);
        let mut padded = [0; BATCH_LEN];
        while start < range.end.min(end_of(input)) {
            let rest = &input[(start / 8) as usize..];
            let batch = match rest.first_chunk() {
                Some(batch) => batch,
                None => {
                    padded.fill(0);
                    padded[..rest.len()].copy_from_slice(rest);
                    &padded
                }
            };
            let count = list_candidates(batch, &mut places);
            for &place in &places[..count] {
                let (place, position) =
                    (usize::from(place) % (64 * WORDS), start + u64::from(place));
                if has_complete_length_code(batch, place) && position >= range.start {
                    return (position < range.end).then_some(position);
                }
            }
            start += 64 * WORDS as u64;
        }
        None
    }
}

/// Lists the candidates of a batch and counts them. How many a word has cannot be foreseen, so this
/// and the loop over the list seldom branch on that.
#[inline(always)]
fn list_candidates(
    batch: &[u8; BATCH_LEN],
    places: &mut [u16; 64 * WORDS + LISTED_TOGETHER],
) -> usize {
    let mut masks = [0; WORDS];
    for (word, mask) in masks.iter_mut().enumerate() {
        let [first, second] = [word_at(batch, 8 * word), word_at(batch, 8 * word + 8)];
        *mask = candidates(first, second);
    }
    let mut count = 0;
    for (word, mut mask) in masks.into_iter().enumerate() {
        let end = count + mask.count_ones() as usize;
        loop {
            for place in &mut places[count..count + LISTED_TOGETHER] {
                *place = 64 * word as u16 + mask.trailing_zeros() as u16;
                mask &= mask.wrapping_sub(1);
            }
            if mask == 0 {
                break;
            }
            count += LISTED_TOGETHER;
        }
        count = end;
    }
    count
}

/// For each place in `word`, the bit that is `ahead` of it, by less than 64.
#[inline(always)]
fn bits_from(word: u64, next_word: u64, ahead: u32) -> u64 {
    word >> ahead | next_word << 1 << (63 - ahead)
}

/// A bit for each place in `word` where the first 17 bits of a header would be right.
#[inline(always)]
fn candidates(word: u64, next_word: u64) -> u64 {
    let bit = |place: u32| bits_from(word, next_word, place);
    let dynamic_and_not_last = !bit(0) & !bit(1) & bit(2);
    let above_29 = |count: u32| bit(count + 1) & bit(count + 2) & bit(count + 3) & bit(count + 4);
    // Any code for 30 distances has a codeword of at most 4 bits, and 4 is the twelfth length listed.
    let lists_twelve = bit(16);
    dynamic_and_not_last & !above_29(3) & !above_29(8) & lists_twelve
}

#[inline(always)]
fn word_at<const N: usize>(bytes: &[u8; N], at: usize) -> u64 {
    u64::from_le_bytes(*bytes[at..].first_chunk().expect("a stretch holds all that is read"))
}

/// For a candidate at bit `header` of `bytes`, which run on for a stretch from its word.
#[inline(always)]
fn has_complete_length_code<const N: usize>(bytes: &[u8; N], header: usize) -> bool {
    let peek = |bit: usize| word_at(bytes, bit / 8) >> (bit % 8);
    let listed = peek(header + 13) % 16 + 4;
    let lengths = peek(header + LENGTHS_START as usize) % (1 << (3 * listed));
    (0..5).map(|four| SPACE[(lengths >> (12 * four)) as usize % SPACE.len()]).sum::<u16>() == 128
}

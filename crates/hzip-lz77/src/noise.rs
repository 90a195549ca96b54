//! Telling noise, such as data that is compressed already, without searching it.
//!
//! Input is judged a batch at a time, by two cheap tests. Huffman codes gain nothing if the bytes are
//! spread evenly, which a chi-squared test on a sample shows to within about 0.4%. Matches gain nothing if
//! nothing repeats. A repeat has a given byte value in the same places as its source, so it is enough to
//! look up the words that start with that value, one position in 256. A string that recurs may lack it,
//! so each batch has a second value of its own. Once a repeat is seen, the search takes over.

use core::ops::Range;

use hzip_cpu::Isa;
use hzip_freq::alphabet::WINDOW;

use crate::batch::BATCH;
use crate::vector::flagged_offsets;

const PIECES: usize = 128;
const PIECE_LEN: usize = 16;
/// How often each byte value is expected in the sample.
const EXPECTED: usize = PIECES * PIECE_LEN / 256;
/// Noise scores 255, give or take 23.
const MAX_CHI_SQUARED: usize = 345;
/// A byte that starts the words to look up in every batch. Any value would do.
const MARK: u8 = 0xa7;
/// Noise has about 128 marks in a batch. With far fewer, repeats could go unseen.
const MIN_MARKS: usize = 80;
const TABLE_BITS: u32 = 10;

/// How many bytes from `start` on are noise: none, at least two batches, or all the rest.
#[inline(always)]
pub(crate) fn noise_len<I: Isa>(isa: I, input: &[u8], start: usize) -> usize {
    let (mut end, mut marks) = (start, None);
    while input.len() - end >= BATCH {
        let is_last = input.len() - end < 2 * BATCH;
        let batch = end..if is_last { input.len() } else { end + BATCH };
        if !is_uniform(&input[batch.clone()]) {
            break;
        }
        let marks = match &mut marks {
            Some(marks) => marks,
            None => {
                let marks = marks.insert(Marks([Mark::default(); _]));
                marks.enter(isa, input, start.saturating_sub(WINDOW)..start);
                marks
            }
        };
        let Found { count, has_repeat } = marks.enter(isa, input, batch.clone());
        if has_repeat || count < MIN_MARKS {
            break;
        }
        end = batch.end;
    }
    if end == input.len() || end - start > BATCH { end - start } else { 0 }
}

#[inline(always)]
fn is_uniform(bytes: &[u8]) -> bool {
    let (stride, mut counts) = (bytes.len() / PIECES, [0u16; 256]);
    for index in 0..PIECES {
        // Steps of the golden ratio see every field of records of any length.
        let fraction = usize::from((index as u16).wrapping_mul(0x9e37));
        let at = (index * stride + ((fraction * stride) >> 16)).min(bytes.len() - PIECE_LEN);
        for &byte in &bytes[at..at + PIECE_LEN] {
            counts[usize::from(byte)] += 1;
        }
    }
    let squares: u32 = counts.iter().map(|&count| u32::from(count).pow(2)).sum();
    squares as usize / EXPECTED - PIECES * PIECE_LEN <= MAX_CHI_SQUARED
}

/// Four bytes that start with a mark, and the low bits of their position.
#[derive(Clone, Copy, Default)]
struct Mark {
    word: u32,
    position: u32,
}

/// The latest marks, by their hashes.
struct Marks([Mark; 1 << TABLE_BITS]);

struct Found {
    count: usize,
    has_repeat: bool,
}

impl Marks {
    #[inline(always)]
    fn enter<I: Isa>(&mut self, isa: I, input: &[u8], range: Range<usize>) -> Found {
        const GROUP: usize = 1024;
        let (mut found, mut offsets) = (Found { count: 0, has_repeat: false }, [0; GROUP]);
        let mut flags = [[0; 64]; GROUP / 64];
        let own_mark = ((range.start / BATCH) as u8).wrapping_mul(157);
        for (first, bytes) in range.clone().step_by(GROUP).zip(input[range].chunks(GROUP)) {
            let (known, beyond) = flags.as_flattened_mut().split_at_mut(bytes.len());
            for (flag, &byte) in known.iter_mut().zip(bytes) {
                *flag = u8::from((byte == MARK) | (byte == own_mark)).wrapping_neg();
            }
            beyond.fill(0);
            let count = flagged_offsets(isa, &flags, 0, &mut offsets);
            for position in offsets[..count].iter().map(|&offset| first + usize::from(offset)) {
                let Some(&word) = input[position..].first_chunk() else { break };
                let new = Mark { word: u32::from_le_bytes(word), position: position as u32 };
                let slot = new.word.wrapping_mul(0x9e37_79b1) >> (u32::BITS - TABLE_BITS);
                let old = core::mem::replace(&mut self.0[slot as usize], new);
                found.has_repeat |= old.word == new.word
                    && new.position.wrapping_sub(old.position) <= WINDOW as u32;
            }
            found.count += count;
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use hzip_cpu::{Cpu, Kernel};

    use super::*;

    struct NoiseLen<'a>(&'a [u8], usize);

    impl Kernel for NoiseLen<'_> {
        type Output = usize;

        #[inline(always)]
        fn run<I: Isa>(self, isa: I) -> usize {
            noise_len(isa, self.0, self.1)
        }
    }

    #[test]
    fn noise_goes_on_until_a_batch_has_a_repeat_or_a_run() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..6 * BATCH + 99).map(|_| random.u8(..)).collect();
        let (mut repeat, mut run, at) = (noise.clone(), noise.clone(), 4 * BATCH + 10);
        repeat.copy_within(at - WINDOW..at - WINDOW + 2000, at);
        run[at..at + 600].fill(0);
        for cpu in Cpu::available() {
            assert_eq!(cpu.run(NoiseLen(&noise, 0)), noise.len());
            assert_eq!(cpu.run(NoiseLen(&noise[..BATCH - 1], 0)), 0);
            for input in [&repeat, &run] {
                assert_eq!(cpu.run(NoiseLen(input, 0)), 4 * BATCH);
                assert_eq!(cpu.run(NoiseLen(input, 2 * BATCH)), 2 * BATCH);
                assert_eq!(cpu.run(NoiseLen(input, 3 * BATCH)), 0);
            }
        }
    }
}

//! Telling noise, such as data that is compressed already, without searching it.
//!
//! Input is judged a batch at a time, by two cheap tests. Huffman codes gain nothing if the bytes are
//! spread evenly, which a chi-squared test on a sample shows to within about 0.4%. Matches gain nothing if
//! nothing repeats. A repeat has a given byte value in the same places as its source, so it is enough to
//! look up the words that start with that value, one position in 256. A string that recurs may lack it,
//! so each batch has a second value of its own. Once a repeat is seen, the search takes over.

use core::ops::Range;

use hzip_cpu::Isa;
use hzip_cpu::lists::flagged_offsets;
use hzip_freq::alphabet::WINDOW;

use crate::batch::MAX_BATCH;
use crate::window::Window;

/// Fewer bytes are too few to tell by.
const LEAST_LEN: usize = 16 << 10;
const PIECES: usize = 128;
const PIECE_LEN: usize = 16;
/// How often each byte value is expected in the sample.
const EXPECTED: usize = PIECES * PIECE_LEN / 256;
/// Noise scores 255, give or take 23.
const MAX_CHI_SQUARED: usize = 345;
/// A byte that starts the words to look up in every batch. Any value would do.
const MARK: u8 = 0xa7;
/// Noise has a mark in 128 bytes. With far fewer, repeats could go unseen.
const MAX_BYTES_PER_MARK: usize = 200;
const TABLE_BITS: u32 = 10;

/// Whether the longest batch from `start` on in the window is noise.
#[inline(always)]
pub(crate) fn is_noise<I: Isa>(isa: I, window: &Window, start: usize) -> bool {
    let len = MAX_BATCH.min(window.len() - start);
    let input = &window.bytes()[..start + len];
    if len < LEAST_LEN || !is_uniform(&input[start..]) {
        return false;
    }
    let own_mark = ((window.position(start) as usize / LEAST_LEN) as u8).wrapping_mul(157);
    let mut marks = Marks([Mark::default(); _]);
    marks.enter(isa, input, start.saturating_sub(WINDOW)..start, own_mark);
    let Found { count, has_repeat } = marks.enter(isa, input, start..input.len(), own_mark);
    !has_repeat && count * MAX_BYTES_PER_MARK >= len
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
    fn enter<I: Isa>(&mut self, isa: I, input: &[u8], range: Range<usize>, own_mark: u8) -> Found {
        const GROUP: usize = 1024;
        let (mut found, mut offsets) = (Found { count: 0, has_repeat: false }, [0; GROUP]);
        let mut flags = [[0; 64]; GROUP / 64];
        for (first, bytes) in range.clone().step_by(GROUP).zip(input[range].chunks(GROUP)) {
            for (flag, &byte) in flags.as_flattened_mut().iter_mut().zip(bytes) {
                *flag = u8::from((byte == MARK) | (byte == own_mark)).wrapping_neg();
            }
            let count = flagged_offsets(isa, &mut flags, 0, &mut offsets);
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
    use std::vec::Vec;

    use hzip_cpu::memory::Allocator;
    use hzip_cpu::{Cpu, Kernel};

    use super::*;

    struct IsNoise<'a>(&'a [u8]);

    impl Kernel for IsNoise<'_> {
        type Output = bool;

        #[inline(always)]
        fn run<I: Isa>(self, isa: I) -> bool {
            let mut window = Window::new(Allocator::GLOBAL);
            window.reserve(self.0.len(), 0).unwrap();
            window.append(self.0.len()).copy_from_slice(self.0);
            is_noise(isa, &window, WINDOW)
        }
    }

    #[test]
    fn random_bytes_are_noise_unless_they_are_few_or_have_a_repeat_or_a_run() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise: Vec<u8> = (0..WINDOW + LEAST_LEN).map(|_| random.u8(..)).collect();
        let (mut repeat, mut run) = (noise.clone(), noise.clone());
        repeat.copy_within(10..2010, WINDOW + 10);
        run[WINDOW + 10..][..600].fill(0);
        for cpu in Cpu::available() {
            let inputs = [&noise, &noise[1..], &repeat, &run];
            assert_eq!(inputs.map(|input| cpu.run(IsNoise(input))), [true, false, false, false]);
        }
    }
}

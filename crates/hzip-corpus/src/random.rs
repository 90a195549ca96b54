//! Random choices, in integers only so that every platform makes the same ones.

use std::ops::Range;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

pub(crate) struct Random(SplitMix64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed))
    }

    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    pub(crate) fn below(&mut self, end: usize) -> usize {
        (((self.bits() >> 32) * end as u64) >> 32) as usize
    }

    pub(crate) fn within(&mut self, range: Range<usize>) -> usize {
        range.start + self.below(range.len())
    }

    pub(crate) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// Each doubling is about as likely as the one before, as in Zipf's law.
    pub(crate) fn skewed(&mut self, end: usize) -> usize {
        loop {
            let octave = 1 << self.below(end.ilog2() as usize + 1);
            let rank = octave - 1 + self.below(octave);
            if rank < end {
                return rank;
            }
        }
    }

    pub(crate) fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// Earlier items are the more popular.
    pub(crate) fn favourite<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.skewed(items.len())]
    }

    /// An invented word that can be pronounced.
    pub(crate) fn word(&mut self, syllables: Range<usize>) -> String {
        const ONSETS: [&str; 26] = [
            "t", "s", "r", "m", "d", "l", "n", "c", "p", "b", "h", "w", "f", "g", "st", "th", "v",
            "pr", "tr", "sh", "ch", "br", "gr", "pl", "k", "qu",
        ];
        const VOWELS: [&str; 10] = ["e", "a", "i", "o", "u", "ea", "ou", "ai", "ee", "oo"];
        const CODAS: [&str; 12] = ["", "n", "r", "l", "t", "s", "nd", "m", "nt", "ck", "st", "ng"];
        let mut word = String::new();
        for _ in 0..self.within(syllables) {
            for part in [&ONSETS[..], &VOWELS, &CODAS] {
                word += *self.favourite(part);
            }
        }
        word
    }
}

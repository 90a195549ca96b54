//! Makes random sequences of calls on our library and on the system's zlib, and compares all that a caller
//! may rely on. The tests and the fuzz target share it.
// All the unsafe code here calls zlib's functions with buffers that are at hand.
#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

pub mod api;
pub mod deflate;
pub mod files;
mod in_place;
mod inflate;
mod misuse;
pub mod side;
mod whole;

use fastrand::Rng;
use hzip_corpus::{Kind, Stress};

type Scenario = fn(&mut Dice);

pub const SCENARIOS: [(&str, Scenario); 10] = [
    ("deflate", deflate::calls),
    ("bounds", deflate::bounds),
    ("inflate", inflate::calls),
    ("back", whole::back),
    ("buffers", whole::buffers),
    ("in place", in_place::calls),
    ("misuse", misuse::calls),
    ("memory", misuse::memory),
    ("read", files::read),
    ("write", files::write),
];

/// Makes the choices: by a fuzzer's bytes while they last, and then by a generator.
#[derive(Clone)]
pub struct Dice<'a> {
    recipe: &'a [u8],
    rng: Rng,
}

impl<'a> Dice<'a> {
    pub fn seeded(seed: u64) -> Self {
        Self::loaded(&[], seed)
    }

    pub fn loaded(recipe: &'a [u8], seed: u64) -> Self {
        Self { recipe, rng: Rng::with_seed(seed) }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        let len = bound.next_power_of_two().ilog2().div_ceil(8) as usize;
        let number = match self.recipe.split_off(..len) {
            Some(bytes) => bytes.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)),
            None => self.rng.usize(..),
        };
        number % bound.max(1)
    }

    fn within(&mut self, least: i32, most: i32) -> i32 {
        least + self.below((most - least + 1) as usize) as i32
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A length that is as likely to be tiny as large.
    fn len(&mut self, most: usize) -> usize {
        let most = most.min(self.pick(&[4, 40, 400, 4000, 40_000, usize::MAX]));
        self.below(most + 1)
    }

    fn data(&mut self, most: usize) -> Vec<u8> {
        let (seed, len) = (self.below(256) as u64, self.len(most));
        match self.below(4) {
            0 => self.pick(&Stress::ALL).generate(seed, len),
            1 => Kind::Noise.generate(seed, len),
            _ => self.pick(&Kind::ALL).generate(seed, len),
        }
    }

    /// Flips a bit, cuts the end off or adds to it, or does nothing. Returns whether the stream is intact.
    fn damage(&mut self, bytes: &mut Vec<u8>) -> bool {
        let at = self.len(bytes.len().saturating_sub(1));
        match self.below(6) {
            0 if !bytes.is_empty() => bytes[at] ^= 1 << self.below(8),
            1 => bytes.truncate(bytes.len().saturating_sub(at + 1)),
            more => {
                bytes.extend(&b"more"[..more % 3 * 2]);
                return true;
            }
        }
        false
    }
}

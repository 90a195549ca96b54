//! What each level does.

use hzip_freq::alphabet::MAX_MATCH;

/// Which positions a search visits.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Positions {
    /// Those that the content marks, so that a repeat is visited at the same places as its source.
    /// About one in `2 * radius + 1`, for a radius of 1 to 3.
    Anchors { radius: usize },
    /// Those outside the matches found so far, or among the first `head` or last `tail` of one.
    Gaps { head: usize, tail: usize },
}

/// One pass of looking for matches, with a hash table of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    pub positions: Positions,
    /// How many bytes are hashed, from 3 to 16. Each search hashes fewer than the one before.
    pub hash_len: usize,
    /// log2 of the table's size, at most 16.
    pub table_bits: u32,
    /// How many earlier occurrences are tried.
    pub depth: usize,
}

/// How matches are chosen from those found.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Strategy {
    /// Greedy where matches are long, and elsewhere lazy, by length alone.
    Greedy,
    /// The set of whole matches that saves most bits.
    WholeMatch,
    /// The shortest path over every length of every match.
    Optimal,
    /// That path, then again at the prices of the codes that it led to.
    OptimalTwice,
}

/// The parameters of a level.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub(crate) searches: &'static [Search],
    pub(crate) strategy: Strategy,
}

const fn anchors(radius: usize, hash_len: usize, table_bits: u32, depth: usize) -> Search {
    Search { positions: Positions::Anchors { radius }, hash_len, table_bits, depth }
}

const fn gaps([head, tail]: [usize; 2], hash_len: usize, table_bits: u32, depth: usize) -> Search {
    Search { positions: Positions::Gaps { head, tail }, hash_len, table_bits, depth }
}

/// Every position but those deep inside very long matches.
const fn all(hash_len: usize, table_bits: u32, depth: usize) -> Search {
    gaps([MAX_MATCH; 2], hash_len, table_bits, depth)
}

const fn level(strategy: Strategy, searches: &'static [Search]) -> Effort {
    Effort { searches, strategy }
}

/// Levels 1 to 12. A search's last three numbers are its hash length, table bits and depth.
#[rustfmt::skip]
const LEVELS: [Effort; 12] = {
    use Strategy::{WholeMatch, Optimal, OptimalTwice, Greedy};
    [
        level(Greedy,       &[anchors(1,  5, 15,  1)]),
        level(WholeMatch,   &[anchors(1,  5, 16,  1)]),
        level(WholeMatch,   &[anchors(2,  8, 14,  1), gaps([0, 0], 4, 14, 1)]),
        level(WholeMatch,   &[anchors(2, 10, 14,  1), gaps([1, 1], 4, 15, 1)]),
        level(WholeMatch,   &[anchors(2, 12, 14,  1), gaps([1, 4], 5, 15, 1), gaps([1, 2], 3, 14, 1)]),
        level(WholeMatch,   &[anchors(2, 12, 14,  1), gaps([3, 5], 5, 16, 2), gaps([1, 3], 3, 15, 1)]),
        level(WholeMatch,   &[anchors(1, 12, 14,  3), gaps([3, 5], 5, 16, 3), gaps([2, 3], 3, 15, 1)]),
        level(WholeMatch,   &[anchors(1, 12, 14,  8), gaps([8, 8], 5, 16, 6), gaps([2, 3], 3, 15, 2)]),
        level(Optimal,      &[anchors(1, 12, 14,  4), gaps([8, 8], 5, 15, 4), gaps([2, 3], 3, 15, 1)]),
        level(Optimal,      &[anchors(1, 12, 14,  8), all(5, 15, 8),          all(3, 14, 2)]),
        level(Optimal,      &[all(12, 15, 12),        all(6, 15, 12),         all(4, 15, 4), all(3, 14, 2)]),
        level(OptimalTwice, &[anchors(1, 12, 15, 16), all(6, 16, 20),         all(4, 16, 8), all(3, 16, 4)]),
    ]
};

impl Effort {
    /// The effort of a level from 1 to 12. Other numbers give the nearest.
    pub fn of_level(level: u8) -> Self {
        LEVELS[usize::from(level).clamp(1, LEVELS.len()) - 1]
    }

    /// Whether size matters much more than time.
    pub fn is_thorough(&self) -> bool {
        matches!(self.strategy, Strategy::Optimal | Strategy::OptimalTwice)
    }

    /// Whether the parser's tokens are only a first pass, before a [`SecondPass`](crate::SecondPass).
    pub fn has_second_pass(&self) -> bool {
        matches!(self.strategy, Strategy::OptimalTwice)
    }
}

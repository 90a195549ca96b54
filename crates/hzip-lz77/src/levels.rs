//! What each level does.

use hzip_freq::alphabet::MAX_MATCH;

/// Which positions a search visits.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Visit {
    /// Those that the content marks, so that a repeat is visited at the same places as its source.
    /// About one in `2 * radius + 1`, for a radius of 1 to 3.
    Anchors { radius: usize },
    /// Those outside the matches found so far, or among the first `head` or last `tail` of one.
    Gaps { head: usize, tail: usize },
}

/// One pass of looking for matches, with a hash table of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    pub visit: Visit,
    /// How many bytes are hashed, from 3 to 16. Each search hashes fewer than the one before.
    pub gram: usize,
    /// log2 of the table's size, at most 16.
    pub table_bits: u32,
    /// How many earlier occurrences are tried.
    pub depth: usize,
}

/// How matches are chosen from those found.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Choice {
    /// Skimming where matches are long, and elsewhere picking by length.
    Skim,
    /// The cheapest cover by whole matches.
    Cover,
    /// The shortest path over every length of every match.
    Path,
    /// That path, then again at the prices of the codes that it led to.
    Revised,
}

/// The parameters of a level.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub(crate) searches: &'static [Search],
    pub(crate) choice: Choice,
}

const fn anchors(radius: usize, gram: usize, table_bits: u32, depth: usize) -> Search {
    Search { visit: Visit::Anchors { radius }, gram, table_bits, depth }
}

const fn gaps([head, tail]: [usize; 2], gram: usize, table_bits: u32, depth: usize) -> Search {
    Search { visit: Visit::Gaps { head, tail }, gram, table_bits, depth }
}

/// Every position but those deep inside very long matches.
const fn all(gram: usize, table_bits: u32, depth: usize) -> Search {
    gaps([MAX_MATCH; 2], gram, table_bits, depth)
}

const fn level(choice: Choice, searches: &'static [Search]) -> Effort {
    Effort { searches, choice }
}

/// Levels 1 to 12. A search's last three numbers are its gram, table bits and depth.
#[rustfmt::skip]
const LADDER: [Effort; 12] = {
    use Choice::{Cover, Path, Revised, Skim};
    [
        level(Skim,    &[anchors(1,  5, 15,  1)]),
        level(Cover,   &[anchors(1,  5, 16,  1)]),
        level(Cover,   &[anchors(2,  8, 14,  1), gaps([0, 0], 4, 14, 1)]),
        level(Cover,   &[anchors(2, 10, 14,  1), gaps([1, 1], 4, 15, 1)]),
        level(Cover,   &[anchors(2, 12, 14,  1), gaps([1, 4], 5, 15, 1), gaps([1, 2], 3, 14, 1)]),
        level(Cover,   &[anchors(2, 12, 14,  1), gaps([3, 5], 5, 16, 2), gaps([1, 3], 3, 15, 1)]),
        level(Cover,   &[anchors(1, 12, 14,  3), gaps([3, 5], 5, 16, 3), gaps([2, 3], 3, 15, 1)]),
        level(Cover,   &[anchors(1, 12, 14,  8), gaps([8, 8], 5, 16, 6), gaps([2, 3], 3, 15, 2)]),
        level(Path,    &[anchors(1, 12, 14,  4), gaps([8, 8], 5, 15, 4), gaps([2, 3], 3, 15, 1)]),
        level(Path,    &[anchors(1, 12, 14,  8), all(5, 15, 8),          all(3, 14, 2)]),
        level(Path,    &[all(12, 15, 12),        all(6, 15, 12),         all(4, 15, 4), all(3, 14, 2)]),
        level(Revised, &[anchors(1, 12, 15, 16), all(6, 16, 20),         all(4, 16, 8), all(3, 16, 4)]),
    ]
};

impl Effort {
    /// The effort of a level from 1 to 12. Other numbers give the nearest.
    pub fn of_level(level: u8) -> Self {
        LADDER[usize::from(level).clamp(1, LADDER.len()) - 1]
    }

    /// Whether size matters much more than time.
    pub fn is_thorough(&self) -> bool {
        matches!(self.choice, Choice::Path | Choice::Revised)
    }

    /// Whether the parser's tokens are a draft for a [`Reviser`](crate::Reviser).
    pub fn is_revised(&self) -> bool {
        matches!(self.choice, Choice::Revised)
    }
}

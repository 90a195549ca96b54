//! What each level does.

use hzip_freq::alphabet::MAX_MATCH;

/// Which positions a search visits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Positions {
    /// Those that the content marks, so that a repeat is visited at the same places as its source.
    /// About one in `2 * radius + 1`, for a radius of 1 or 3.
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
    /// It tries up to this many while older ones often give longer matches: see `find::depth`.
    pub max_depth: usize,
    /// If not zero, it runs only while trials show that it saves this many thousandths of the bits.
    /// Only the last search of a plan may be optional in this way.
    pub min_saving: u32,
}

impl Search {
    /// Whether both put the same entries in a table.
    pub fn hashes_like(&self, other: &Self) -> bool {
        (self.positions, self.hash_len, self.table_bits)
            == (other.positions, other.hash_len, other.table_bits)
    }

    /// Whether it hashes so many bytes that most of its matches are long.
    #[inline(always)]
    pub fn finds_long_matches(&self) -> bool {
        self.hash_len >= 6
    }

    const fn up_to(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    const fn if_it_saves(self, min_saving: u32) -> Self {
        Self { min_saving, ..self }
    }
}

/// How matches are chosen from those found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// By length alone, among those that `greedy` finds. It has no searches.
    Greedy,
    /// By length alone, unless a search for short matches or at a stride is at work.
    Lazy,
    /// The set of whole matches that saves most bits.
    WholeMatch,
    /// The shortest path over every length of every match.
    Optimal,
    /// That path, then again at the prices of the codes that it led to.
    OptimalTwice,
}

/// A way to parse a batch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub strategy: Strategy,
    pub searches: &'static [Search],
}

/// A quicker plan, for data such as logs whose matches are long.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shortcut {
    /// It is taken while a thousand bytes become fewer literals and matches than these.
    pub literals: u32,
    pub matches: u32,
    pub plan: Plan,
}

/// The parameters of a level.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub(crate) plan: Plan,
    pub(crate) shortcut: Option<Shortcut>,
}

const fn anchors(radius: usize, hash_len: usize, table_bits: u32, depth: usize) -> Search {
    Search {
        positions: Positions::Anchors { radius },
        hash_len,
        table_bits,
        depth,
        max_depth: depth,
        min_saving: 0,
    }
}

const fn gaps([head, tail]: [usize; 2], hash_len: usize, table_bits: u32, depth: usize) -> Search {
    Search {
        positions: Positions::Gaps { head, tail },
        hash_len,
        table_bits,
        depth,
        max_depth: depth,
        min_saving: 0,
    }
}

/// Every position but those deep inside very long matches.
const fn all(hash_len: usize, table_bits: u32, depth: usize) -> Search {
    gaps([MAX_MATCH; 2], hash_len, table_bits, depth)
}

/// The last search of the quick levels. Text hardly needs it, but tables of numbers and runs do.
const fn short(margin: usize, min_saving: u32) -> Search {
    gaps([margin; 2], 3, 15, 1).if_it_saves(min_saving)
}

const fn level(strategy: Strategy, searches: &'static [Search]) -> Effort {
    Effort { plan: Plan { strategy, searches }, shortcut: None }
}

/// Levels 1 to 12. The last three arguments of `anchors`, `gaps` and `all` are hash length, table
/// bits and depth.
#[rustfmt::skip]
const LEVELS: [Effort; 12] = {
    use Strategy::{Greedy, Lazy, Optimal, OptimalTwice, WholeMatch};
    [
        level(Lazy,         &[anchors(1,  5, 15, 1), short(3, 130)])
            .below([330, 45], Greedy,     &[]),
        level(WholeMatch,   &[anchors(1,  5, 15, 1), short(3, 70)])
            .below([300, 36], Lazy,       &[anchors(3,  8, 12, 1), short(3, 220)]),
        level(WholeMatch,   &[anchors(3,  8, 14, 1), gaps([0, 2], 5, 14, 1), gaps([2, 3], 3, 14, 1).if_it_saves(28)])
            .below([300, 36], Lazy,       &[anchors(3, 10, 13, 1), gaps([0, 0], 5, 12, 1), gaps([1, 0], 3, 13, 1).if_it_saves(35)]),
        level(WholeMatch,   &[anchors(3, 12, 13, 1), gaps([1, 3], 5, 15, 1), short(8, 20)])
            .below([400, 52], WholeMatch, &[anchors(3, 12, 12, 1), gaps([0, 1], 5, 12, 1), short(3, 24)]),
        level(WholeMatch,   &[anchors(3, 12, 13, 1), gaps([3, 5], 5, 15, 1), short(8, 18)])
            .below([400, 52], WholeMatch, &[anchors(3, 12, 13, 1), gaps([0, 2], 5, 13, 1), short(3, 20)]),
        level(WholeMatch,   &[anchors(3, 12, 13, 1).up_to(128), gaps([3, 5], 5, 16, 2).up_to(32), short(8, 15)])
            .below([400, 55], WholeMatch, &[anchors(3, 12, 13, 1).up_to(128), gaps([0, 4], 5, 13, 1), short(3, 20)]),
        level(WholeMatch,   &[anchors(1, 12, 14, 3).up_to(128), gaps([3, 5], 5, 16, 3).up_to(32), short(8, 5)]),
        level(WholeMatch,   &[anchors(1, 12, 14, 8).up_to(192), gaps([8, 8], 5, 16, 6).up_to(48), gaps([8, 8], 3, 15, 2).if_it_saves(3)]),
        level(Optimal,      &[anchors(1, 12, 14, 4).up_to(512), gaps([8, 8], 5, 15, 4), gaps([2, 3], 3, 16, 2)]),
        level(Optimal,      &[anchors(1, 12, 14, 8).up_to(512), all(5, 15, 8), all(3, 16, 2)]),
        level(Optimal,      &[all(12, 15, 12).up_to(512), all(6, 15, 12), all(4, 15, 4), all(3, 15, 2)]),
        level(OptimalTwice, &[anchors(1, 12, 15, 16).up_to(512), all(6, 16, 20), all(4, 16, 8), all(3, 16, 4)]),
    ]
};

impl Effort {
    /// Adds a [`Shortcut`].
    const fn below(
        self,
        [literals, matches]: [u32; 2],
        strategy: Strategy,
        searches: &'static [Search],
    ) -> Self {
        Self {
            shortcut: Some(Shortcut { literals, matches, plan: Plan { strategy, searches } }),
            ..self
        }
    }

    pub(crate) fn plans(&self) -> impl Iterator<Item = Plan> + Clone {
        [Some(self.plan), self.shortcut.map(|shortcut| shortcut.plan)].into_iter().flatten()
    }

    /// The effort of a level from 1 to 12. Other numbers give the nearest.
    pub fn of_level(level: u8) -> Self {
        LEVELS[usize::from(level).clamp(1, LEVELS.len()) - 1]
    }

    /// As [`of_level`](Self::of_level), for data that is cut into independent inputs of about 64 KiB.
    ///
    /// Those are too short to repay the default level's change to its shortcut, so that time goes
    /// into a closer search.
    pub fn for_short_inputs(level: u8) -> Self {
        const SEARCHES: &[Search] =
            &[anchors(3, 12, 13, 2).up_to(32), gaps([3, 8], 5, 16, 2), short(8, 15)];
        if level == 6 { self::level(Strategy::WholeMatch, SEARCHES) } else { Self::of_level(level) }
    }

    /// Whether size matters much more than time.
    pub fn is_thorough(&self) -> bool {
        matches!(self.plan.strategy, Strategy::Optimal | Strategy::OptimalTwice)
    }

    /// Whether the parser's tokens are only a first pass, before a [`SecondPass`](crate::SecondPass).
    pub fn has_second_pass(&self) -> bool {
        matches!(self.plan.strategy, Strategy::OptimalTwice)
    }
}

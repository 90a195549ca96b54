//! What each level does. Every number that belongs to a level is in [`LEVELS`] or [`BOUNDED`].

use hzip_freq::alphabet::MAX_MATCH;

use crate::batch::MAX_BATCH;
use crate::limits::Limits;

/// The most searches of a plan.
pub(crate) const MAX_SEARCHES: usize = 4;

/// Which positions a search visits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Positions {
    /// Those that the content marks, so that a repeat is visited at the same places as its source.
    /// About one in `2 * radius + 1`, for a radius of 1 or 3.
    Anchors { radius: usize },
    /// Those outside the matches found so far, or among the first `head` or last `tail` of one.
    Gaps { head: usize, tail: usize },
}

/// One round of looking for matches, with a hash table of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Search {
    pub positions: Positions,
    /// How many bytes are hashed, from 3 to 16. Each search hashes fewer than the one before.
    pub hash_len: usize,
    /// log2 of the table's size, at most 16.
    pub table_bits: u32,
    /// How many earlier occurrences are tried: zlib's `max_chain`.
    pub depth: usize,
}

impl Search {
    /// Whether both put the same entries in a table.
    pub fn hashes_like(&self, other: &Self) -> bool {
        *self == Self { depth: self.depth, ..*other }
    }
}

/// How matches are chosen from those found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    /// By length alone, among those that `greedy` finds if much input waits, or else the searches.
    Greedy,
    /// By length alone, among those that the searches find.
    Lazy,
    /// The set of whole matches that saves most bits.
    WholeMatch,
    /// The shortest path, which may cut any match short at either end.
    Optimal,
}

/// What the batch passes do with a batch.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passes {
    pub choice: Choice,
    pub searches: &'static [Search],
}

/// A way to parse a batch.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Plan {
    /// Not at all: it is stored.
    Store,
    /// Not at all: every byte is a literal.
    Literals,
    /// The chain parser, which tries `depth` candidates after the first.
    Chain {
        depth: u32,
    },
    Passes(Passes),
}

/// A level: its plan for each kind of batch that `policy` tells apart.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// For a few bytes, since the last flush or in all.
    pub(crate) few_bytes: Plan,
    /// For data that looks random, unless the level is to search even that.
    pub(crate) noise: Option<Plan>,
    /// For records of few kinds, unless the level has no time for them.
    pub(crate) crowded: Option<Plan>,
    /// For long matches, as in logs: while a thousand bytes become fewer matches than `quick_below`.
    pub(crate) quick: Plan,
    pub(crate) quick_below: u32,
    /// For binary data: while at least `binary_from` percent is unmatched, as `policy` counts that.
    pub(crate) binary: Plan,
    pub(crate) binary_from: u32,
    /// For anything else.
    pub(crate) full: Plan,
    /// How far back a match may reach.
    pub(crate) max_distance: usize,
    has_second_pass: bool,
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

/// Levels 1 to 12. Each starts with the chain parser's depth for a few bytes. `level` goes on with the full
/// plan; `quick` and `binary` start with their thresholds, and `crowded` has the chain parser's depth.
/// `thorough` goes on with the usual searches, then those for crowded data. The last three arguments of
/// `anchors`, `gaps` and `all` are hash length, table bits and depth.
#[rustfmt::skip]
const LEVELS: [Effort; 12] = {
    use Choice::{Greedy, Lazy, WholeMatch};
    [
        level(0,       Lazy,       &[anchors(1,  5, 15, 1)])
            .quick(40, Greedy,     &[anchors(3, 10, 12, 1)])
            .binary(140,           &[anchors(1,  5, 15, 1), gaps([0, 0], 3, 13, 1)]),
        level(1,       WholeMatch, &[anchors(1,  5, 15, 1)])
            .quick(36, Lazy,       &[anchors(3, 10, 12, 1)])
            .binary(100,           &[anchors(1,  5, 15, 1), gaps([1, 1], 3, 14, 1)]),
        level(2,       WholeMatch, &[anchors(3,  8, 14, 1), gaps([1, 3], 5, 14, 1)])
            .quick(36, Lazy,       &[anchors(3, 12, 12, 1), gaps([0, 0], 5, 12, 1)])
            .binary(100,           &[anchors(3,  8, 14, 1), gaps([1, 3], 5, 14, 1), gaps([1, 1], 3, 13, 1)]),
        level(4,       WholeMatch, &[anchors(1,  8, 15, 1), gaps([1, 3], 5, 15, 1)])
            .quick(36, WholeMatch, &[anchors(3, 12, 13, 1), gaps([0, 0], 5, 12, 1)])
            .binary(90,            &[anchors(1,  8, 15, 1), gaps([1, 3], 5, 15, 1), gaps([2, 3], 3, 14, 1)]).crowded(12),
        level(7,       WholeMatch, &[anchors(1,  8, 15, 1), gaps([3, 5], 5, 15, 1)])
            .quick(36, WholeMatch, &[anchors(3, 12, 13, 1), gaps([0, 2], 5, 13, 1)])
            .binary(80,            &[anchors(1,  8, 15, 1), gaps([3, 5], 5, 15, 1), gaps([3, 4], 3, 14, 1)]).crowded(32),
        level(12,      WholeMatch, &[anchors(3, 12, 13, 1), gaps([3, 5], 6, 15, 1), gaps([3, 4], 4, 15, 1)])
            .quick(36, WholeMatch, &[anchors(3, 12, 13, 1), gaps([0, 4], 5, 13, 1)])
            .binary(40,            &[anchors(3, 12, 13, 1), gaps([3, 5], 6, 15, 1), gaps([3, 4], 3, 15, 1)]).crowded(160),
        level(24,      WholeMatch, &[anchors(1, 12, 14, 3), gaps([3, 5], 6, 15, 3), gaps([3, 4], 4, 15, 2)])
            .binary(40,            &[anchors(1, 12, 14, 3), gaps([3, 5], 6, 15, 3), gaps([3, 4], 3, 15, 2)]).crowded(224),
        level(64,      WholeMatch, &[anchors(1, 12, 14, 8), gaps([8, 8], 5, 16, 6), gaps([8, 8], 3, 15, 2)]).crowded(320),
        thorough( 128, &[anchors(1, 12, 14,   4), gaps([8, 8], 5, 15, 4), gaps([2, 3], 3, 15, 2)],
                       &[anchors(1, 12, 14,  64), gaps([8, 8], 5, 15, 4), gaps([2, 3], 3, 15, 2)]),
        thorough( 256, &[anchors(1, 12, 14,   8), all(5, 15, 8), all(3, 16, 2)],
                       &[anchors(1, 12, 14, 128), all(5, 15, 8), all(3, 16, 2)]),
        thorough( 512, &[all(12, 15,  12), all(6, 15, 12), all(4, 15, 4), all(3, 15, 2)],
                       &[all(12, 15, 192), all(6, 15, 12), all(4, 15, 4), all(3, 15, 2)]),
        thorough(1024, &[all(12, 16,  24), all(6, 16, 32), all(4, 16, 12), all(3, 16, 4)],
                       &[all(12, 16, 256), all(6, 16, 32), all(4, 16, 12), all(3, 16, 4)]).twice(),
    ]
};

/// Levels 7 to 12 in zlib's memory, which has no room for the links of deep searches or for a second pass.
/// Where depth matters most, among long matches, the chain parser has it.
#[rustfmt::skip]
const BOUNDED: [Effort; 6] = {
    use Choice::WholeMatch;
    const WIDE: &[Search]   = &[anchors(1, 12, 13, 1), gaps([8, 8], 6, 14, 1), gaps([3, 4], 4, 13, 1)];
    const BINARY: &[Search] = &[anchors(1, 12, 13, 1), gaps([8, 8], 6, 14, 1), gaps([3, 4], 3, 13, 1)];
    const THREE: &[Search]  = &[anchors(1, 12, 13, 1), all(6, 14, 1), all(3, 13, 1)];
    const FOUR: &[Search]   = &[all(12, 13, 1), all(6, 13, 1), all(4, 13, 1), all(3, 13, 1)];
    [
        level(24, WholeMatch, WIDE).binary(40, BINARY).crowded(224),
        level(64, WholeMatch, WIDE).binary(40, BINARY).chains_if_quick(36).crowded(320),
        level(96, WholeMatch, WIDE).binary(40, BINARY).chains_if_quick(36).crowded(512),
        thorough( 256, THREE, THREE).crowded( 768),
        thorough( 512, FOUR,  FOUR ).crowded(1024),
        thorough(1024, FOUR,  FOUR ).crowded(2048),
    ]
};

/// A level that stores noise unsearched.
const fn level(depth: u32, choice: Choice, searches: &'static [Search]) -> Effort {
    let full = Plan::Passes(Passes { choice, searches });
    Effort { few_bytes: Plan::Chain { depth }, noise: Some(Plan::Store), ..Effort::always(full) }
}

/// A level that runs all its searches on any data, and deeper ones on crowded data.
const fn thorough(depth: u32, usual: &'static [Search], crowded: &'static [Search]) -> Effort {
    Effort {
        few_bytes: Plan::Chain { depth },
        crowded: Some(Plan::Passes(Passes { choice: Choice::Optimal, searches: crowded })),
        ..Effort::always(Plan::Passes(Passes { choice: Choice::Optimal, searches: usual }))
    }
}

impl Effort {
    /// Stores everything.
    pub const STORED: Self = Self::always(Plan::Store);
    /// Finds no matches.
    pub const LITERALS: Self = Self::always(Plan::Literals);
    /// Finds only runs of one byte.
    pub const RUNS: Self = Self { max_distance: 1, ..Self::always(Plan::Chain { depth: 0 }) };

    /// The effort of a level from 1 to 12 within `limits`. Other numbers give the nearest.
    pub fn of_level(level: u8, limits: Limits) -> Self {
        let index = usize::from(level).clamp(1, LEVELS.len()) - 1;
        let bounded = (index + BOUNDED.len())
            .checked_sub(LEVELS.len())
            .filter(|_| limits.memory_level.is_some());
        let effort = bounded.map_or(LEVELS[index], |index| BOUNDED[index]);
        if limits.allow_passes() {
            return effort;
        }
        let crowded = effort.crowded.filter(|plan| matches!(plan, Plan::Chain { .. }));
        Self { crowded, noise: effort.noise, ..Self::always(effort.few_bytes) }
    }

    /// The same effort, which searches as closely among long matches as elsewhere.
    pub fn without_quick_plan(self) -> Self {
        Self { quick_below: 0, ..self }
    }

    /// The chain parser alone, which tries up to `max_chain` candidates.
    pub fn of_chain(max_chain: u16) -> Self {
        Self::always(Plan::Chain { depth: max_chain.saturating_sub(1).into() })
    }

    /// Whether size matters much more than time.
    pub fn is_thorough(&self) -> bool {
        matches!(self.full, Plan::Passes(Passes { choice: Choice::Optimal, .. }))
    }

    /// Whether the parser's tokens are only a first pass, before a [`SecondPass`](crate::SecondPass).
    pub fn has_second_pass(&self) -> bool {
        self.has_second_pass
    }

    /// Whether it runs `greedy`, which searches several stretches of the window side by side.
    pub(crate) fn has_lanes(&self) -> bool {
        self.passes().any(|passes| passes.choice == Choice::Greedy)
    }

    /// Whether it gains from a long window: for lanes, for a second pass, or for blocks that have no tokens.
    pub(crate) fn wants_long_window(&self) -> bool {
        self.has_lanes() || self.has_second_pass || matches!(self.full, Plan::Literals)
    }

    /// Those of its plans that are for the batch passes.
    pub(crate) fn passes(&self) -> impl Iterator<Item = Passes> + use<> {
        let plans = [self.crowded.unwrap_or(self.full), self.quick, self.binary, self.full];
        plans
            .into_iter()
            .filter_map(|plan| if let Plan::Passes(passes) = plan { Some(passes) } else { None })
    }

    const fn always(plan: Plan) -> Self {
        Self {
            few_bytes: plan,
            noise: None,
            crowded: None,
            quick: plan,
            quick_below: 0,
            binary: plan,
            binary_from: 0,
            full: plan,
            max_distance: usize::MAX,
            has_second_pass: false,
        }
    }

    const fn crowded(self, depth: u32) -> Self {
        Self { crowded: Some(Plan::Chain { depth }), ..self }
    }

    const fn quick(self, quick_below: u32, choice: Choice, searches: &'static [Search]) -> Self {
        Self { quick: Plan::Passes(Passes { choice, searches }), quick_below, ..self }
    }

    /// Among long matches it runs the chain parser, as deep as for a few bytes.
    const fn chains_if_quick(self, quick_below: u32) -> Self {
        Self { quick: self.few_bytes, quick_below, ..self }
    }

    /// A short match saves a few bits at most, so it has to be priced.
    const fn binary(self, binary_from: u32, searches: &'static [Search]) -> Self {
        Self {
            binary: Plan::Passes(Passes { choice: Choice::WholeMatch, searches }),
            binary_from,
            ..self
        }
    }

    const fn twice(self) -> Self {
        Self { has_second_pass: true, ..self }
    }
}

impl Plan {
    /// How many bytes it takes at a time, unless matches are long. With more, the lists would spill out
    /// of the nearer caches.
    pub fn batch_len(self) -> usize {
        match self {
            Self::Store | Self::Literals => MAX_BATCH,
            Self::Passes(Passes { choice: Choice::Optimal, .. }) => 8 << 10,
            Self::Passes(_) | Self::Chain { .. } => 16 << 10,
        }
    }
}

//! What each level does.

/// Which positions a search visits.
#[derive(Clone, Copy, Debug)]
pub enum Visit {
    /// Those that the content marks, so that a repeat is visited at the same places as its source.
    /// About one in `2 * radius + 1`.
    Anchors {
        /// From 1 to 4.
        radius: usize,
    },
    /// Those outside the matches found so far, or near their ends.
    Gaps {
        /// How many of a match's first positions count as outside it.
        head: usize,
        /// How many of its last.
        tail: usize,
    },
    /// All.
    All,
}

/// One pass of looking for matches, with a hash table of its own.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// Where it looks.
    pub visit: Visit,
    /// How many bytes are hashed, from 3 to 16.
    pub gram: usize,
    /// log2 of the table's size, at most 16.
    pub table_bits: u32,
    /// How many earlier occurrences are tried.
    pub depth: usize,
    /// Neighbours that found the same distance are followed only once in 2^this positions.
    pub thinning: u32,
}

/// How matches are chosen from those found.
#[derive(Clone, Copy, Debug)]
pub enum Choice {
    /// The cheapest cover by whole matches.
    Cover,
    /// The shortest path over every length of every match.
    Path {
        /// How often the path is found, each time with the prices of the one before.
        passes: usize,
        /// Whether a match may start anywhere, not only where one was found to start or end.
        anywhere: bool,
    },
}

/// The parameters of a level.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// lab
    pub searches: &'static [Search],
    /// lab
    pub choice: Choice,
}

/// lab
pub static LAB: core::sync::atomic::AtomicPtr<Effort> = core::sync::atomic::AtomicPtr::new(core::ptr::null_mut());
/// lab
pub static KNOB: [core::sync::atomic::AtomicU32; 8] = [const { core::sync::atomic::AtomicU32::new(0) }; 8];
/// lab
pub fn knob(i: usize) -> u32 { KNOB[i].load(core::sync::atomic::Ordering::Relaxed) }

const fn anchors(radius: usize, gram: usize, table_bits: u32, depth: usize) -> Search {
    Search { visit: Visit::Anchors { radius }, gram, table_bits, depth, thinning: 15 }
}

const fn gaps(head: usize, gram: usize, table_bits: u32, depth: usize) -> Search {
    Search { visit: Visit::Gaps { head, tail: gram - 1 }, gram, table_bits, depth, thinning: 15 }
}

const fn cover(searches: &'static [Search]) -> Effort {
    Effort { searches, choice: Choice::Cover }
}

const LADDER: [Effort; 6] = [
    cover(&[anchors(1, 6, 13, 1)]),
    cover(&[anchors(1, 6, 14, 1)]),
    cover(&[anchors(1, 6, 14, 2)]),
    cover(&[anchors(3, 12, 12, 1), gaps(1, 6, 14, 1)]),
    cover(&[anchors(2, 12, 13, 1), gaps(1, 5, 14, 1)]),
    cover(&[anchors(2, 12, 13, 1), gaps(1, 5, 15, 1)]),
];

impl Effort {
    /// The effort of a level from 1 to 12. Other numbers give the nearest.
    #[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
    pub fn of_level(level: u8) -> Self {
        if let Some(e) = unsafe { LAB.load(core::sync::atomic::Ordering::Relaxed).as_ref() } { return *e; }
        LADDER[usize::from(level).clamp(1, LADDER.len()) - 1]
    }
}

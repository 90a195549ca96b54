//! Deciding where blocks end, by estimated cost.

use alloc::vec::Vec;

use hzip_cpu::{Isa, outline};
use hzip_freq::{SymbolCounts, Token};

use super::cut;

/// The most segments that are weighed at once.
const MAX_SEGMENTS: usize = 192;

/// How finely to split.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grain {
    /// A cut is considered after this many symbols.
    symbols: usize,
    /// How many segments are weighed at once.
    segments: usize,
    /// What a block must save beyond its header, in bits, to be worth the time that it takes to
    /// build its codes when writing and reading.
    toll: u32,
    /// Whether cuts are then moved to the best token.
    exact: bool,
    /// How many tokens wait while block ends are chosen.
    pub tokens: usize,
}

impl Grain {
    /// Keeps its tokens in the second-level cache.
    pub const QUICK: Self =
        Self { symbols: 3072, segments: 64, toll: 400, exact: false, tokens: 1 << 16 };
    pub const THOROUGH: Self =
        Self { symbols: 256, segments: MAX_SEGMENTS, toll: 0, exact: true, tokens: 5 << 16 };
}

/// A stretch of input that stays in one block.
#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub counts: SymbolCounts,
    pub bytes: usize,
    pub symbols: usize,
}

impl Segment {
    #[inline(always)]
    fn absorb(&mut self, next: &Self) {
        self.counts += &next.counts;
        self.bytes += next.bytes;
        self.symbols += next.symbols;
    }
}

/// Collects segments, and joins neighbours while that saves bits, the best pair first.
#[derive(Debug)]
pub(super) struct Splitter {
    grain: Grain,
    segments: Vec<Segment>,
}

/// A segment that has not been joined to the one before it.
#[derive(Clone, Copy, Default)]
struct Survivor {
    index: usize,
    cost: u32,
    cost_with_next: u32,
}

impl Splitter {
    pub fn new(grain: Grain) -> Self {
        Self { grain, segments: Vec::with_capacity(grain.segments) }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub fn is_full(&self) -> bool {
        self.segments.len() == self.grain.segments
    }

    /// Whether there is room for the last block to wait for more that may belong with it.
    pub fn last_may_wait(&self) -> bool {
        matches!(&self.segments[..], [_, .., last] if last.symbols < self.grain.tokens * 3 / 4)
    }

    pub fn clear(&mut self) {
        self.segments.clear();
    }

    pub fn remove_first(&mut self, count: usize) {
        self.segments.drain(..count);
    }

    #[inline(always)]
    pub fn push(&mut self, segment: Segment) {
        match self.segments.last_mut() {
            Some(last) if last.symbols < self.grain.symbols => last.absorb(&segment),
            _ => self.segments.push(segment),
        }
    }

    /// Joins segments until each is worth a block.
    #[inline(always)]
    pub fn join<I: Isa>(&mut self, isa: I) {
        let (segments, toll) = (&mut self.segments, self.grain.toll);
        let mut len = segments.len();
        if len < 2 {
            return;
        }
        let cost = |first: &Segment, second: &SymbolCounts| {
            outline!(isa, toll + estimate(&first.counts, second))
        };
        let mut alive = [Survivor::default(); MAX_SEGMENTS];
        for (index, segment) in segments.iter().enumerate() {
            let cost_with_next =
                segments.get(index + 1).map_or(0, |next| cost(segment, &next.counts));
            alive[index] =
                Survivor { index, cost: cost(segment, &SymbolCounts::EMPTY), cost_with_next };
        }
        loop {
            let saving = |at: usize| {
                (alive[at].cost + alive[at + 1].cost).checked_sub(alive[at].cost_with_next)
            };
            let Some((_, at)) = (0..len - 1).filter_map(|at| Some((saving(at)?, at))).max() else {
                break;
            };
            let (front, back) = segments.split_at_mut(alive[at + 1].index);
            front[alive[at].index].absorb(&back[0]);
            alive[at].cost = alive[at].cost_with_next;
            alive.copy_within(at + 2..len, at + 1);
            len -= 1;
            for at in at.saturating_sub(1)..(at + 1).min(len - 1) {
                let next = &segments[alive[at + 1].index];
                alive[at].cost_with_next = cost(&segments[alive[at].index], &next.counts);
            }
        }
        for (at, survivor) in alive[..len].iter().enumerate() {
            segments.swap(at, survivor.index);
        }
        segments.truncate(len);
    }

    /// Moves each cut to the best token near it, if the grain asks for that. `tokens` are those of all segments.
    #[inline(always)]
    pub fn refine(&mut self, mut tokens: &[Token]) {
        if !self.grain.exact {
            return;
        }
        for at in 1..self.segments.len() {
            let (front, back) = self.segments.split_at_mut(at);
            cut::refine(&mut front[at - 1], &mut back[0], tokens);
            tokens = &tokens[front[at - 1].symbols..];
        }
    }
}

/// About how many bits one block of both would take, extra bits aside.
#[inline(always)]
fn estimate(first: &SymbolCounts, second: &SymbolCounts) -> u32 {
    const HEADER_BITS: u32 = 140;
    const HEADER_BITS_PER_SYMBOL: u32 = 3;
    let mut both = first.clone();
    both += second;
    let used: u32 = both.0.iter().map(|&count| u32::from(count > 0)).sum();
    HEADER_BITS + HEADER_BITS_PER_SYMBOL * used + both.estimated_bits()
}

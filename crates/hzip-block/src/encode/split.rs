//! Deciding where blocks end, by estimated cost.
//!
//! zlib ends a block when its buffer is full. Here the input is first counted in short segments,
//! and each starts out as a block of its own. The cost of a block is estimated from its counts
//! alone: their entropy, plus a header that grows with the symbols in use. The two neighbours that
//! save most by sharing one header are merged, again and again, until no merge saves anything. The
//! boundaries that remain are where the data changes.

use hzip_cpu::memory::{Allocator, Array, OutOfMemory};
use hzip_cpu::{Isa, outline};
use hzip_freq::{SymbolCounts, Token};

use super::boundary;
use super::segment::Segment;

/// The most segments that are weighed at once.
const MAX_SEGMENTS: usize = 192;

/// How finely to split.
#[derive(Clone, Copy, Debug)]
pub(super) struct SplitSettings {
    /// A boundary is considered after this many tokens.
    segment_tokens: usize,
    /// How many segments are weighed at once.
    max_segments: usize,
    /// What a block must save beyond its header, in bits, to be worth the time that it takes to
    /// build its codes when writing and reading.
    min_saving: u32,
    /// Whether boundaries are then moved to the best token.
    refines_boundaries: bool,
    /// How many tokens wait while block ends are chosen.
    pub max_tokens: usize,
}

impl SplitSettings {
    /// Keeps its tokens in the second-level cache.
    pub const QUICK: Self = Self {
        segment_tokens: 3072,
        max_segments: 64,
        min_saving: 400,
        refines_boundaries: false,
        max_tokens: 3 << 14,
    };
    pub const THOROUGH: Self = Self {
        segment_tokens: 256,
        max_segments: MAX_SEGMENTS,
        min_saving: 0,
        refines_boundaries: true,
        max_tokens: 5 << 16,
    };

    /// For a stream that has room for so many tokens between calls.
    pub const fn within(max_tokens: usize) -> Self {
        Self {
            max_tokens,
            max_segments: 2 + max_tokens / Self::QUICK.segment_tokens,
            ..Self::QUICK
        }
    }
}

/// Collects segments, and merges neighbours while that saves bits, the best pair first.
#[derive(Debug)]
pub(super) struct Splitter {
    pub settings: SplitSettings,
    segments: Array<Segment>,
}

/// A block so far: the segment at `index`, which has taken in those up to the next candidate.
#[derive(Clone, Copy, Default)]
struct Candidate {
    index: usize,
    cost: u32,
    cost_with_next: u32,
}

impl Splitter {
    /// It has no memory yet.
    pub fn new(settings: SplitSettings, allocator: Allocator) -> Self {
        Self { settings, segments: Array::new(allocator) }
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self { segments: self.segments.try_clone_in(allocator)?, ..*self })
    }

    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.segments.reserve(self.settings.max_segments)
    }

    pub fn heap_size(&self) -> usize {
        self.segments.heap_size()
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub fn is_full(&self) -> bool {
        self.segments.len() >= self.settings.max_segments
    }

    /// Whether there is room for the last block to wait for more that may belong with it.
    pub fn last_may_wait(&self) -> bool {
        matches!(&self.segments[..], [_, .., last] if last.tokens < self.settings.max_tokens * 3 / 4)
    }

    pub fn clear(&mut self) {
        self.segments.resize(0);
    }

    pub fn remove_first(&mut self, count: usize) {
        let len = self.segments.len();
        self.segments.copy_within(count.., 0);
        self.segments.resize(len - count);
    }

    #[inline(always)]
    pub fn push(&mut self, segment: &Segment) {
        match self.segments.last_mut() {
            Some(last) if last.tokens < self.settings.segment_tokens => last.append(segment),
            _ => self.segments.extend_from_slice(core::slice::from_ref(segment)),
        }
    }

    /// Merges segments until each is worth a block.
    #[inline(always)]
    pub fn merge<I: Isa>(&mut self, isa: I) {
        let (segments, min_saving) = (&mut self.segments, self.settings.min_saving);
        let mut len = segments.len();
        if len < 2 {
            return;
        }
        let cost = |first: &Segment, second: &SymbolCounts| {
            outline!(isa, min_saving + estimate(&first.counts, second))
        };
        let mut blocks = [Candidate::default(); MAX_SEGMENTS];
        for (index, segment) in segments.iter().enumerate() {
            let cost_with_next =
                segments.get(index + 1).map_or(0, |next| cost(segment, &next.counts));
            blocks[index] =
                Candidate { index, cost: cost(segment, &SymbolCounts::EMPTY), cost_with_next };
        }
        loop {
            let saving = |at: usize| {
                (blocks[at].cost + blocks[at + 1].cost).checked_sub(blocks[at].cost_with_next)
            };
            let Some((_, at)) = (0..len - 1).filter_map(|at| Some((saving(at)?, at))).max() else {
                break;
            };
            let (front, back) = segments.split_at_mut(blocks[at + 1].index);
            front[blocks[at].index].append(&back[0]);
            blocks[at].cost = blocks[at].cost_with_next;
            blocks.copy_within(at + 2..len, at + 1);
            len -= 1;
            for at in at.saturating_sub(1)..(at + 1).min(len - 1) {
                let next = &segments[blocks[at + 1].index];
                blocks[at].cost_with_next = cost(&segments[blocks[at].index], &next.counts);
            }
        }
        for (at, candidate) in blocks[..len].iter().enumerate() {
            segments.copy_within(candidate.index..=candidate.index, at);
        }
        segments.resize(len);
    }

    /// Moves each boundary to the best token near it, if the settings ask for that.
    /// `tokens` are those of all segments.
    #[inline(always)]
    pub fn refine(&mut self, mut tokens: &[Token]) {
        if !self.settings.refines_boundaries {
            return;
        }
        for at in 1..self.segments.len() {
            let (front, back) = self.segments.split_at_mut(at);
            boundary::refine(&mut front[at - 1], &mut back[0], tokens);
            tokens = &tokens[front[at - 1].tokens..];
        }
    }
}

/// About how many bits one block of both would take, extra bits aside.
#[inline(always)]
pub(super) fn estimate(first: &SymbolCounts, second: &SymbolCounts) -> u32 {
    const HEADER_BITS: u32 = 140;
    const HEADER_BITS_PER_SYMBOL: u32 = 3;
    let mut both = *first;
    both += second;
    let used: u32 = both.0.iter().map(|&count| u32::from(count > 0)).sum();
    HEADER_BITS + HEADER_BITS_PER_SYMBOL * used + both.estimated_bits()
}

//! Bytes to tokens, a batch at a time.
//!
//! Input collects until the window is full, or until a flush. The `policy` then picks a plan, and with it
//! the batch's length. So batches end at places that the stream alone decides, and the tokens do not depend
//! on how the input was sliced.

mod step;

use hzip_cpu::memory::{Allocator, OutOfMemory};

use crate::batch::OVERLAP;
use crate::chain::{self, ChainParser};
use crate::choose::PriceModel;
use crate::find;
use crate::greedy::GreedyFinder;
use crate::levels::{Effort, Search};
use crate::limits::Limits;
use crate::list::LIST_LEN;
use crate::policy::Policy;
use crate::tables::Tables;
use crate::window::{VIEW_LEN, Window};
pub use step::{Form, Goal, Step};

/// The window of an effort that wants a long one, if memory has no bound.
const LONG_WINDOW: usize = 416 << 10;

/// A stream's window and tables. It allocates as the stream grows, unless it is told to [`reserve`](Self::reserve).
#[derive(Debug)]
pub struct Parser {
    effort: Effort,
    limits: Limits,
    /// The most bytes that the window holds.
    capacity: usize,
    /// How much of the window a batch needs, from the start of its history on.
    batch_reach: usize,
    pub(crate) window: Window,
    /// The window's indexes up to which matches have been looked for, and up to which there are tokens.
    pub(crate) searched: usize,
    pub(crate) parsed: usize,
    tables: Tables,
    chains: ChainParser,
    greedy: GreedyFinder,
    /// The search that the passes' first table is up to date for.
    first_search: Option<Search>,
    policy: Policy,
    model: PriceModel,
}

impl Parser {
    /// More than [`max_tokens`](Self::max_tokens) ever is.
    pub const MAX_TOKENS: usize = LIST_LEN;

    /// A parser at the start of a stream, with no memory yet.
    #[inline]
    pub fn new(effort: Effort, limits: Limits, allocator: Allocator) -> Self {
        Self {
            effort,
            limits,
            capacity: capacity(&effort, limits),
            batch_reach: if limits.allow_passes() {
                VIEW_LEN
            } else {
                limits.history + limits.max_covered()
            },
            window: Window::new(allocator),
            searched: 0,
            parsed: 0,
            tables: Tables::new(allocator),
            chains: ChainParser::default(),
            greedy: GreedyFinder::new(allocator),
            first_search: None,
            policy: Policy::default(),
            model: PriceModel::UNSET,
        }
    }

    /// A copy, with memory from `allocator`.
    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self {
            window: self.window.try_clone_in(allocator)?,
            tables: self.tables.try_clone_in(allocator)?,
            greedy: self.greedy.try_clone_in(allocator)?,
            ..*self
        })
    }

    /// Allocates all that it can ever need: at any effort if its memory is bounded, or else at this one.
    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.window.reserve(self.capacity, self.capacity)?;
        if let Some(words) = self.limits.table_words() {
            return self.tables.words.reserve(words);
        }
        let chains = chain::Layout::new(self.limits, usize::MAX, false).words();
        self.tables
            .words
            .reserve(chains.max(find::Layout::new(&self.effort, self.limits, None).words()))?;
        if self.effort.has_lanes() { self.greedy.reserve() } else { Ok(()) }
    }

    /// How many bytes it has allocated.
    pub fn heap_size(&self) -> usize {
        self.window.heap_size() + self.tables.words.heap_size() + self.greedy.heap_size()
    }

    /// Whether it may run the batch passes.
    pub fn has_passes(&self) -> bool {
        self.effort.passes().next().is_some()
    }

    /// Makes another effort from the next batch on.
    pub fn set_effort(&mut self, effort: Effort) {
        // What it holds must still fit.
        let least = if self.window.len() == 0 { 0 } else { self.capacity };
        self.capacity = capacity(&effort, self.limits).max(least);
        (self.effort, self.tables.layout) = (effort, None);
    }

    /// Forgets all input, in constant time.
    pub fn reset(&mut self) {
        self.window.clear();
        self.greedy.forget();
        (self.searched, self.parsed, self.policy) = (0, 0, Policy::default());
        self.set_effort(self.effort);
    }

    /// How many more bytes it takes before a batch has to be parsed: up to the end of a batch's reach, or
    /// with no bound on memory, of the window.
    #[inline]
    pub fn room(&self) -> usize {
        if self.limits.memory_level.is_some() {
            return self.batch_reach - self.limits.history - OVERLAP - self.waiting();
        }
        self.capacity - self.window.len() + if self.may_slide() { self.unreachable() } else { 0 }
    }

    /// Adds `len` bytes, no more than its [`room`](Self::room), for the caller to fill.
    #[inline]
    pub fn append(&mut self, len: usize) -> Result<&mut [u8], OutOfMemory> {
        if self.window.len() + len > self.capacity {
            self.slide();
        }
        self.window.reserve(self.window.len() + len, self.capacity)?;
        Ok(self.window.append(len))
    }

    /// Lets later matches refer to `dictionary`, as if it had been parsed. Nothing may be waiting.
    pub fn add_history(&mut self, dictionary: &[u8]) -> Result<(), OutOfMemory> {
        if dictionary.is_empty() {
            return Ok(());
        }
        let mut rest = &dictionary[dictionary.len().saturating_sub(self.limits.history)..];
        self.window.reserve(self.capacity.min(self.window.len() + rest.len()), self.capacity)?;
        while let Some(piece) = rest.split_off(..self.room().min(rest.len()).max(1)) {
            self.append(piece.len())?.copy_from_slice(piece);
            (self.searched, self.parsed) = (self.window.len(), self.window.len());
        }
        self.tables.layout = None;
        Ok(())
    }

    /// The last bytes of the input: all that a match could still reach, and perhaps more.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        self.window.bytes()
    }

    /// How many of those the batches so far cover.
    #[inline]
    pub fn parsed(&self) -> usize {
        self.parsed
    }

    /// How many of them wait for a batch. With none, all are covered.
    #[inline]
    pub fn waiting(&self) -> usize {
        self.window.len() - self.searched
    }

    /// The most tokens that the next batch can become.
    #[inline]
    pub fn max_tokens(&self) -> usize {
        Self::MAX_TOKENS.min(self.window.len() - self.parsed)
    }

    /// Whether bytes that no match can reach may leave the window before the next batch is parsed.
    #[inline]
    pub fn may_slide(&self) -> bool {
        self.unreachable() + self.batch_reach > self.capacity
    }

    /// How many bytes at the front of the window no match can reach.
    #[inline]
    fn unreachable(&self) -> usize {
        self.searched.saturating_sub(OVERLAP + self.limits.history)
    }

    fn slide(&mut self) {
        let count = self.unreachable();
        self.window.slide(count);
        self.chains.slide(count);
        self.greedy.forget();
        (self.searched, self.parsed) = (self.searched - count, self.parsed - count);
    }
}

fn capacity(effort: &Effort, limits: Limits) -> usize {
    if limits.memory_level.is_none() && effort.wants_long_window() {
        LONG_WINDOW
    } else {
        limits.window_len()
    }
}

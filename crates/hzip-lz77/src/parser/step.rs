//! One batch: deciding what to do with it, and then doing that.

use core::ops::Range;

use hzip_cpu::memory::OutOfMemory;
use hzip_cpu::{Isa, outline};
use hzip_freq::SymbolCounts;

use super::Parser;
use crate::batch::Batch;
use crate::chain::{self, ChainParser};
use crate::choose::PriceModel;
use crate::find;
use crate::levels::{Choice, Passes, Plan};
use crate::noise::is_noise;
use crate::policy::Novelty;
use crate::scratch::Scratch;
use crate::tables::Layout;
use crate::tokens::TokenBuffer;
use crate::window::VIEW_LEN;

/// Why a batch is parsed now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The parser is full, and more input may follow.
    More,
    /// All the input so far is to be parsed.
    Flush,
    /// Likewise, and none will follow.
    Finish,
}

/// What a batch becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Tokens.
    Tokens,
    /// No tokens: its bytes are all literals.
    Literals,
    /// No tokens: it is best stored.
    Stored,
}

/// A batch that has been planned, and has its memory.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    plan: Plan,
    layout: Option<Layout>,
    /// How many bytes it searches.
    len: usize,
    /// Whether `greedy` finds its matches.
    is_in_lanes: bool,
    goal: Goal,
}

impl Step {
    /// How many of the waiting bytes it takes.
    pub fn bytes(&self) -> usize {
        self.len
    }

    /// What it becomes.
    pub fn form(&self) -> Form {
        match self.plan {
            Plan::Store => Form::Stored,
            Plan::Literals => Form::Literals,
            Plan::Chain { .. } | Plan::Passes(_) => Form::Tokens,
        }
    }

    /// Whether the batch passes parse it, and so leave its matches in the scratch.
    pub fn is_by_passes(&self) -> bool {
        matches!(self.plan, Plan::Passes(_))
    }
}

impl Parser {
    /// Plans the next batch, and allocates what it needs. Some bytes must be waiting.
    #[inline(always)]
    pub fn prepare<I: Isa>(
        &mut self,
        isa: I,
        goal: Goal,
        scratch: &mut Scratch,
    ) -> Result<Step, OutOfMemory> {
        let (waiting, most) = (self.waiting(), self.limits.max_batch());
        let was_chained = matches!(self.tables.layout, Some(Layout::Chains(_)));
        let (plan, usual) = self.policy.plan(&self.effort, waiting, was_chained, || {
            outline!(isa, is_noise(isa, &self.window, self.parsed))
        });
        // Before a flush, no rest is left that is too short to repay a batch of its own.
        let usual = usual.min(most);
        let len = match goal {
            Goal::Flush | Goal::Finish if waiting <= usual + usual / 2 => {
                if waiting <= most {
                    waiting
                } else {
                    waiting / 2
                }
            }
            _ => usual,
        };
        let mut step =
            Step { plan, layout: self.layout_for(plan, goal), len, is_in_lanes: false, goal };
        self.tables.words.reserve(step.layout.map_or(0, Layout::words))?;
        match plan {
            Plan::Store | Plan::Literals => {}
            Plan::Chain { .. } => {
                scratch.short_links.grow(self.window.len().min(chain::PIECE), chain::PIECE)?
            }
            Plan::Passes(passes) => {
                scratch.reserve_lists()?;
                if self.may_slide() {
                    self.slide();
                }
                let view_end = Batch::view_start(self.searched) + VIEW_LEN;
                self.window.reserve(view_end, self.capacity)?;
                self.window.touch(view_end);
                step.is_in_lanes = passes.choice == Choice::Greedy
                    && self.greedy.covers(&self.window, self.range(&step));
                if step.is_in_lanes {
                    self.greedy.reserve()?;
                }
            }
        }
        Ok(step)
    }

    /// The tables for `plan`: those in use, if they will do.
    #[inline(always)]
    fn layout_for(&self, plan: Plan, goal: Goal) -> Option<Layout> {
        let (limits, len, is_whole) = (self.limits, self.window.len(), goal == Goal::Finish);
        match (plan, self.tables.layout) {
            (Plan::Store | Plan::Literals, _) => None,
            (Plan::Chain { .. }, old @ Some(Layout::Chains(chains)))
                if chains.holds(limits, len) =>
            {
                old
            }
            (Plan::Chain { .. }, _) => {
                Some(Layout::Chains(chain::Layout::new(limits, len, is_whole)))
            }
            (Plan::Passes(_), old @ Some(Layout::Passes(_))) => old,
            (Plan::Passes(_), _) => Some(Layout::Passes(find::Layout::new(
                &self.effort,
                limits,
                is_whole.then_some(len),
            ))),
        }
    }

    /// The window's indexes that `step` searches.
    fn range(&self, step: &Step) -> Range<usize> {
        self.searched..self.searched + step.len
    }

    /// Parses the batch that was just prepared, and returns the range of its [`bytes`](Self::bytes) that
    /// this covers. `tokens` must have room for [`max_tokens`](Self::max_tokens).
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        step: &Step,
        scratch: &mut Scratch,
        tokens: &mut TokenBuffer,
    ) -> Range<usize> {
        let (range, from) = (self.range(step), self.parsed);
        let is_new = self.tables.lay_out(step.layout);
        let novelty;
        (self.parsed, novelty) = match (step.plan, step.layout) {
            (Plan::Chain { depth }, Some(Layout::Chains(layout))) => outline!(isa, {
                let reach = self.limits.history.min(self.effort.max_distance);
                if is_new {
                    self.chains = ChainParser::starting_at(from.saturating_sub(reach));
                }
                let Self { chains, window, tables, .. } = self;
                let tables = &mut layout.tables(&mut tables.words, &mut scratch.short_links);
                let reached =
                    chains.parse(isa, window, from..range.end, tables, (depth, reach), tokens);
                (reached, chains.novelty(window, tables, from))
            }),
            (Plan::Passes(passes), Some(Layout::Passes(layout))) => outline!(isa, {
                self.window.clear_padding();
                if is_new {
                    (self.model, self.first_search) =
                        (PriceModel::guess(&self.bytes()[from..]), None);
                }
                let novelty = self.find(isa, step, passes, layout, scratch);
                (self.choose(isa, step, passes, is_new, scratch, tokens), novelty)
            }),
            _ => (from.max(range.end), Novelty::default()),
        };
        self.searched = range.end;
        self.policy.advance(step.len, self.waiting() == 0, novelty);
        from..self.parsed
    }

    /// Takes in that the last `bytes` became tokens with these `counts`, and about so many `bits`.
    #[inline(always)]
    pub fn learn(&mut self, bytes: usize, counts: &SymbolCounts, bits: u32) {
        self.policy.learn(bytes, counts, bits);
        if let Some(Layout::Passes(_)) = self.tables.layout {
            self.model.learn(counts);
        }
    }

    /// Lists the matches of a batch in the scratch.
    #[inline(always)]
    fn find<I: Isa>(
        &mut self,
        isa: I,
        step: &Step,
        passes: Passes,
        layout: find::Layout,
        scratch: &mut Scratch,
    ) -> Novelty {
        let batch = Batch::new(&self.window, self.range(step), self.parsed);
        let (finder, words, first) =
            (&mut scratch.lists[0].finder, &mut self.tables.words, passes.searches[0]);
        let is_full = step.goal == Goal::More;
        if step.is_in_lanes
            && outline!(
                isa,
                self.greedy.find(isa, &self.window, is_full, &batch, &mut finder.matches)
            )
        {
            self.first_search = None;
            return Novelty::default();
        }
        if !self.first_search.replace(first).is_some_and(|old| old.hashes_like(&first)) {
            // The first search finds the long matches, which would be dear to lose.
            finder.enter_history(isa, &batch, &first, layout.table(words, 0));
        }
        finder.find(isa, &batch, passes, layout, words)
    }

    /// Turns those matches into tokens, and returns the index that they reach. The prices may be a `guess`.
    #[inline(always)]
    fn choose<I: Isa>(
        &mut self,
        isa: I,
        step: &Step,
        passes: Passes,
        guess: bool,
        scratch: &mut Scratch,
        tokens: &mut TokenBuffer,
    ) -> usize {
        let batch = Batch::new(&self.window, self.range(step), self.parsed);
        let is_optimal = passes.choice == Choice::Optimal;
        let is_priced = is_optimal || passes.choice == Choice::WholeMatch;
        // The optimal parser does not leave it at a guess.
        let mut is_rehearsal = guess && is_optimal;
        loop {
            let (before, builder) = (tokens.len(), is_optimal.then_some(&mut scratch.builder));
            let prices = is_priced.then(|| self.model.prices(isa, builder));
            let reached = scratch.lists[0].choose(isa, &batch, passes, prices.as_ref(), tokens);
            if !core::mem::take(&mut is_rehearsal) {
                return self.window.index(batch.origin) + reached;
            }
            self.model.learn(&tokens.count_from(isa, before));
            tokens.truncate(before);
        }
    }
}

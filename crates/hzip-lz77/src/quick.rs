//! The parser of levels 1 to 8, which may change its plan from batch to batch.

use alloc::boxed::Box;

use hzip_cpu::{Isa, outline};

use crate::batch::Batch;
use crate::choose::{PriceModel, WholeMatchParser};
use crate::find::MatchFinder;
use crate::greedy::GreedyFinder;
use crate::levels::{Effort, Plan, Strategy};
use crate::match_list::MatchList;
use crate::shortcut::ShortcutState;
use crate::tokens::{Parsed, TokenBuffer};
use crate::trial::Trials;

/// Up to this `min_saving`, an input of one batch gets the optional search with no trial.
const SMALL_SAVING: u32 = 20;

#[derive(Debug)]
pub(crate) struct QuickParser {
    effort: Effort,
    shortcut: ShortcutState,
    trials: Trials,
    /// The matches of a batch on trial, which choosing uses up.
    saved: MatchList,
    finder: MatchFinder<1>,
    whole_match: WholeMatchParser,
    greedy: Option<Box<GreedyFinder>>,
}

impl QuickParser {
    pub fn new(effort: Effort) -> Self {
        let has_greedy = effort.plans().any(|plan| plan.strategy == Strategy::Greedy);
        Self {
            effort,
            shortcut: ShortcutState::default(),
            trials: Trials::default(),
            saved: MatchList::default(),
            finder: MatchFinder::new(&effort),
            whole_match: WholeMatchParser::default(),
            greedy: has_greedy.then(Box::default),
        }
    }

    /// Forgets everything, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        if let Some(shortcut) = &self.effort.shortcut {
            self.shortcut = ShortcutState::new(shortcut, len);
        }
        self.trials = Trials::default();
        self.finder.reset(self.plan().searches, len);
        if let Some(greedy) = &mut self.greedy {
            greedy.reset();
        }
    }

    pub fn matches(&self) -> &MatchList {
        self.finder.matches()
    }

    pub fn heap_size(&self) -> usize {
        let greedy =
            self.greedy.as_ref().map_or(0, |boxed| size_of::<GreedyFinder>() + boxed.heap_size());
        self.finder.heap_size() + self.whole_match.heap_size() + self.saved.heap_size() + greedy
    }

    pub fn batch_len(&self) -> usize {
        self.shortcut.batch_len()
    }

    fn plan(&self) -> Plan {
        let shortcut = self.effort.shortcut.filter(|_| self.shortcut.is_taken);
        shortcut.map_or(self.effort.plan, |shortcut| shortcut.plan)
    }

    /// Adds the tokens of `batch`.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        model: &mut PriceModel,
        tokens: &mut TokenBuffer,
    ) -> Parsed {
        let mut parsed = None;
        if self.plan().strategy == Strategy::Greedy {
            parsed = self.parse_greedily(isa, batch, tokens);
            if parsed.is_none() {
                self.shortcut.change();
                self.switch(isa, batch, batch.first);
            }
        }
        let parsed = match parsed {
            Some(parsed) => parsed,
            None => self.parse_by_plan(isa, batch, model, tokens),
        };
        if let Some(shortcut) = &self.effort.shortcut
            && batch.end < batch.bytes().len()
            && self.shortcut.review(shortcut, batch, &parsed.counts)
        {
            self.switch(isa, batch, batch.end);
        }
        parsed
    }

    /// Goes on at `position`, after input that was not searched.
    #[inline(always)]
    pub fn resume<I: Isa>(&mut self, isa: I, input: &[u8], position: usize) {
        if position < input.len() {
            self.trials = Trials::default();
            self.finder.end_pauses();
            self.finder.enter_window(isa, input, position);
        }
    }

    /// Starts on the current plan at `offset` in `batch`.
    #[inline(always)]
    fn switch<I: Isa>(&mut self, isa: I, batch: &Batch, offset: usize) {
        self.trials = Trials::default();
        let searches = self.plan().searches;
        outline!(isa, self.finder.switch(isa, searches, batch.input, batch.base + offset));
    }

    /// A greedy search can miss nearly everything. It then adds no tokens, and gives `None`.
    #[inline(always)]
    fn parse_greedily<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        tokens: &mut TokenBuffer,
    ) -> Option<Parsed> {
        let (greedy, shortcut) = (self.greedy.as_mut()?, self.effort.shortcut?);
        let before = tokens.as_slice().len();
        let (is_proven, matches) = (self.shortcut.is_proven, self.finder.matches_mut());
        if outline!(isa, greedy.find(isa, batch, is_proven, matches)) {
            let parsed = self.choose(isa, batch, None, tokens);
            if !ShortcutState::has_failed(&shortcut, batch, &parsed.counts) {
                return Some(parsed);
            }
        }
        tokens.truncate(before);
        None
    }

    /// Parses `batch` by the current plan, and both ways if its optional search is due for a trial.
    #[inline(always)]
    fn parse_by_plan<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        model: &mut PriceModel,
        tokens: &mut TokenBuffer,
    ) -> Parsed {
        let (strategy, before) = (self.plan().strategy, tokens.as_slice().len());
        self.finder.find(isa, batch);
        let min_saving = self.plan().searches.last().map_or(0, |search| search.min_saving);
        let is_whole_input = batch.len() == batch.input.len();
        let verdict = match min_saving {
            0 => Some(false),
            ..=SMALL_SAVING if is_whole_input => Some(true),
            _ => self.trials.verdict(),
        };
        if verdict == Some(true) {
            self.finder.find_more(isa, batch);
        }
        if verdict.is_none() {
            self.saved.copy_from(self.finder.matches());
        }
        let is_priced = strategy != Strategy::Lazy || verdict == Some(true);
        let mut parsed = self.choose(isa, batch, is_priced.then_some(model), tokens);
        // A small input is worth a trial only if it is mostly literals.
        let is_worth_it = !is_whole_input || 2 * parsed.counts.literals() as usize > batch.end;
        if verdict.is_none() && is_worth_it {
            let without = parsed.counts;
            tokens.truncate(before);
            self.finder.matches_mut().copy_from(&self.saved);
            self.finder.find_more(isa, batch);
            parsed = self.choose(isa, batch, Some(model), tokens);
            outline!(isa, self.trials.judge(batch, &without, &parsed.counts, min_saving));
            if self.shortcut.is_taken || strategy == Strategy::Lazy {
                // A trial takes much longer than a batch of these plans.
                self.trials.postpone_if_refused();
            }
        } else if self.trials.verdict().is_some() {
            self.trials.follow(batch, &parsed.counts);
        }
        self.finder.review(&parsed.counts);
        parsed
    }

    /// Chooses among the matches found: by length, unless there is a `model` to price them.
    #[inline(always)]
    fn choose<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        model: Option<&mut PriceModel>,
        tokens: &mut TokenBuffer,
    ) -> Parsed {
        outline!(isa, {
            let before = tokens.as_slice().len();
            let prices = model.map(|model| model.prices(isa));
            let finds = self.finder.finds();
            let reached = self.whole_match.parse(
                isa,
                batch,
                self.finder.matches_mut(),
                prices.as_ref(),
                finds,
                tokens,
            );
            Parsed { reached, counts: tokens.count_from(isa, before) }
        })
    }
}

//! The parser of levels 1 to 8, which may change its plan from batch to batch.

use alloc::boxed::Box;

use hzip_cpu::{Isa, outline};
use hzip_freq::SymbolCounts;

use crate::batch::Batch;
use crate::choose::{PriceModel, Prices, WholeMatchParser};
use crate::find::{MatchFinder, Stride};
use crate::fresh_start::{FreshStart, as_literals};
use crate::greedy::GreedyFinder;
use crate::levels::{Effort, Plan, Strategy};
use crate::match_list::MatchList;
use crate::shortcut::ShortcutState;
use crate::tokens::{Parsed, TokenBuffer};
use crate::trial::{Trials, saves};

/// Up to this `min_saving`, an input of one batch gets the optional search with no trial.
const SMALL_SAVING: u32 = 20;
/// The most `min_saving` that a level's main plan asks for where there is a stride.
const TABLE_SAVING: u32 = 20;

#[derive(Debug)]
pub(crate) struct QuickParser {
    effort: Effort,
    shortcut: ShortcutState,
    trials: Trials,
    fresh_start: FreshStart,
    /// That of the last batch that was searched by a plan, or else of the matches just found.
    stride: Option<Stride>,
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
            fresh_start: FreshStart::new(),
            stride: None,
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
        (self.trials, self.stride) = (Trials::default(), None);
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
        let choosing = self.whole_match.heap_size() + self.fresh_start.heap_size();
        self.finder.heap_size() + self.saved.heap_size() + choosing + greedy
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
            let has_failed = ShortcutState::has_failed(&shortcut, batch, &parsed.counts);
            if !has_failed && !GreedyFinder::found_mostly_runs(&parsed.counts) {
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
        let is_hurried = self.shortcut.is_taken || strategy == Strategy::Lazy;
        if !is_hurried || self.trials.verdict().is_none() {
            self.look_for_stride(isa);
        }
        let verdict = self.verdict(batch);
        let is_more = verdict == Some(true);
        if is_more {
            self.finder.find_more(isa, batch, self.stride.is_some());
        }
        // Logs have strides too, but gain less from them than a hurried plan would lose.
        let stride = self.stride.filter(|stride| is_more || !is_hurried || stride.is_dominant());
        if let Some(stride) = stride {
            self.finder.find_at(isa, batch, stride);
        }
        if verdict.is_none() {
            self.saved.copy_from(self.finder.matches());
        }
        let is_priced = strategy != Strategy::Lazy || is_more || stride.is_some();
        let prices = is_priced.then(|| model.prices(isa));
        let mut parsed = self.choose(isa, batch, prices.as_ref(), tokens);
        self.stride = outline!(isa, Stride::of(self.whole_match.chosen()))
            .filter(|stride| stride.is_dominant() || !self.is_level_one());
        // A small input is worth a trial only if it is mostly literals.
        let is_worth_it =
            !batch.is_whole_input() || 2 * parsed.counts.literals() as usize > batch.end;
        let has_changed =
            self.trials.verdict().is_some() && self.trials.follow(batch, &parsed.counts);
        // One batch of new data can be three times too large, so its trial does not wait for the next.
        let is_urgent = has_changed && !is_more && self.min_saving() > 0;
        if is_urgent {
            // Choosing has left only the matches that paid. The next search strips their prices.
            self.saved.copy_from(self.finder.matches());
        }
        if is_urgent || verdict.is_none() && is_worth_it {
            let without = parsed.counts;
            tokens.truncate(before);
            parsed = outline!(isa, self.parse_at_best(isa, batch, &without, model, tokens));
            // A level that refused a large saving on a table could come out larger than level 1.
            let is_table = !is_hurried && self.stride.is_some();
            let min_saving = self.min_saving().min(if is_table { TABLE_SAVING } else { u32::MAX });
            outline!(isa, {
                let pays = saves(&without, &parsed.counts, min_saving);
                self.trials.record(batch, if pays { &parsed.counts } else { &without }, pays);
                // Data that is nearly all literals can change with no sign in its counts.
                let is_mostly_literals = without.literals() as usize > batch.len() * 7 / 8;
                if is_hurried && !pays && !is_mostly_literals {
                    // A trial takes much longer than a batch of these plans.
                    self.trials.postpone();
                } else if batch.base == 0 && !pays {
                    // The first batch has no history, and is often a header. The next is tried too.
                    self.trials = Trials::default();
                }
            });
        }
        self.finder.review(&parsed.counts);
        parsed
    }

    /// Takes the stride of the matches found so far, unless one is known.
    #[inline(always)]
    fn look_for_stride<I: Isa>(&mut self, isa: I) {
        if self.stride.is_none() {
            self.stride = outline!(isa, Stride::of(self.finder.matches().ends()));
        }
    }

    fn is_level_one(&self) -> bool {
        self.effort.plan.strategy == Strategy::Lazy
    }

    /// What the plan's optional search has to save, or zero if it has none.
    fn min_saving(&self) -> u32 {
        self.plan().searches.last().map_or(0, |search| search.min_saving)
    }

    /// Whether `batch` gets the optional search, unless it is due for a trial.
    fn verdict(&self, batch: &Batch) -> Option<bool> {
        let is_first_of_many = batch.base == 0 && batch.input.len() > 16 * batch.len();
        match self.min_saving() {
            0 => Some(false),
            ..=SMALL_SAVING if batch.is_whole_input() => Some(true),
            // Level 1 has one trial in most inputs, which must not be on the batch with no history.
            _ if is_first_of_many && self.is_level_one() => Some(false),
            _ => self.trials.verdict(),
        }
    }

    /// The slower side of a trial. It adds the optional search and the stride to the saved matches, whose
    /// parse had the `usual` counts, and tries a fresh start on data whose prices tend to settle badly.
    #[inline(always)]
    fn parse_at_best<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        usual: &SymbolCounts,
        model: &mut PriceModel,
        tokens: &mut TokenBuffer,
    ) -> Parsed {
        let is_shortcut = self.shortcut.is_taken;
        if !is_shortcut && !self.trials.has_paid() {
            // With no history the search would seem to save less than it does.
            outline!(isa, self.finder.warm_up(isa, batch));
        }
        self.finder.matches_mut().copy_from(&self.saved);
        self.finder.find_more(isa, batch, self.stride.is_some());
        // A table of short records shows its stride only in short matches.
        self.look_for_stride(isa);
        if let Some(stride) = self.stride {
            self.finder.find_at(isa, batch, stride);
        }
        // Where matches save little, it may be better to have far fewer or far more.
        let little = if self.is_level_one() { 80 } else { 200 };
        // Data that is compressed already has nothing to gain either way.
        let is_dense = usual.all_bits() as usize > batch.len() * 15 / 2;
        let is_close = |literals: &SymbolCounts| !saves(literals, usual, little);
        let may_gain = !is_shortcut && !is_dense && !batch.is_whole_input();
        let literals = may_gain.then(|| as_literals(batch)).filter(is_close);
        let is_table = self.stride.is_some_and(|stride| !is_shortcut || stride.is_dominant());
        // The prices of a lone batch are a guess, and have not settled.
        if (!is_table && literals.is_none()) || batch.is_whole_input() {
            return self.choose(isa, batch, Some(&model.prices(isa)), tokens);
        }
        let Self { finder, whole_match, saved, fresh_start, .. } = self;
        saved.copy_from(finder.matches());
        let before = tokens.as_slice().len();
        let parse = |prices: &Prices| {
            outline!(isa, {
                tokens.truncate(before);
                finder.matches_mut().copy_from(saved);
                choose(isa, batch, finder, whole_match, Some(prices), tokens)
            })
        };
        fresh_start.parse(isa, batch, literals, model, parse).0
    }

    #[inline(always)]
    fn choose<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        prices: Option<&Prices>,
        tokens: &mut TokenBuffer,
    ) -> Parsed {
        choose(isa, batch, &mut self.finder, &mut self.whole_match, prices, tokens)
    }
}

/// Chooses among the matches found: by length, unless there are `prices`.
#[inline(always)]
fn choose<I: Isa>(
    isa: I,
    batch: &Batch,
    finder: &mut MatchFinder<1>,
    parser: &mut WholeMatchParser,
    prices: Option<&Prices>,
    tokens: &mut TokenBuffer,
) -> Parsed {
    outline!(isa, {
        let (before, finds) = (tokens.as_slice().len(), finder.finds());
        let reached = parser.parse(isa, batch, finder.matches_mut(), prices, finds, tokens);
        Parsed { reached, counts: tokens.count_from(isa, before) }
    })
}

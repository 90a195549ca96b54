//! The parser of levels 9 to 12.
//!
//! It runs every search on every batch, and now and then tries a `fresh_start`.

use hzip_cpu::{Isa, outline};

use crate::batch::Batch;
use crate::choose::{OptimalParser, PriceModel, Prices};
use crate::find::{DISTANCE_CLASSES, MatchFinder, Stride};
use crate::fresh_start::{FreshStart, as_literals};
use crate::levels::{Effort, Search};
use crate::match_list::MatchList;
use crate::tokens::{Parsed, TokenBuffer};
use crate::trial::Trials;

#[derive(Debug)]
pub(crate) struct ThoroughParser {
    searches: &'static [Search],
    finder: MatchFinder<DISTANCE_CLASSES>,
    optimal: OptimalParser,
    fresh_start: FreshStart,
    trials: Trials,
}

impl ThoroughParser {
    pub fn new(effort: Effort) -> Self {
        Self {
            searches: effort.plan.searches,
            finder: MatchFinder::new(&effort),
            optimal: OptimalParser::default(),
            fresh_start: FreshStart::new(),
            trials: Trials::default(),
        }
    }

    /// Forgets everything, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.trials = Trials::default();
        self.finder.reset(self.searches, len);
    }

    pub fn matches(&self) -> &MatchList {
        self.finder.matches()
    }

    pub fn heap_size(&self) -> usize {
        self.finder.heap_size() + self.optimal.heap_size() + self.fresh_start.heap_size()
    }

    /// Goes on at `position`, after input that was not searched.
    #[inline(always)]
    pub fn resume<I: Isa>(&mut self, isa: I, input: &[u8], position: usize) {
        self.finder.enter_window(isa, input, position);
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
        let before = tokens.as_slice().len();
        self.finder.find(isa, batch);
        let stride = outline!(isa, Stride::of(self.finder.matches().ends()));
        if let Some(stride) = stride {
            self.finder.find_at(isa, batch, stride);
        }
        let mut parse = |prices: &Prices| {
            outline!(isa, {
                tokens.truncate(before);
                let reached = self.optimal.parse(isa, batch, self.finder.matches(), prices, tokens);
                Parsed { reached, counts: tokens.count_from(isa, before) }
            })
        };
        if batch.base + batch.first == 0 {
            // The first prices are only a guess.
            let first = parse(&model.prices(isa));
            model.learn(&first.counts);
            return parse(&model.prices(isa));
        }
        if self.trials.verdict().is_some() {
            let parsed = parse(&model.prices(isa));
            self.trials.follow(batch, &parsed.counts);
            return parsed;
        }
        let literals = stride.map(|_| as_literals(batch));
        let (parsed, pays) =
            outline!(isa, self.fresh_start.parse(isa, batch, literals, model, parse));
        self.trials.record(batch, &parsed.counts, pays);
        if stride.is_some() {
            // Each time that a column gets wider, the prices settle anew.
            self.trials.hasten();
        }
        parsed
    }
}

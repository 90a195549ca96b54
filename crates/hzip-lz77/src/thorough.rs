//! The parser of levels 9 to 12.
//!
//! Prices come from the last tokens, and tokens from the prices, so the parser can settle on a poor way
//! to write regular data and never leave it: what it does not use looks dear. Now and then it therefore
//! starts afresh from the parse with the fewest tokens, and goes on from there if that is better.

use hzip_cpu::{Isa, outline};

use crate::batch::Batch;
use crate::choose::{OptimalParser, PriceModel, Prices};
use crate::find::{DISTANCE_CLASSES, MatchFinder};
use crate::levels::{Effort, Search};
use crate::match_list::MatchList;
use crate::tokens::{Parsed, TokenBuffer};
use crate::trial::Trials;

/// How many thousandths of the bits a fresh start must save.
const MIN_SAVING: u32 = 10;

#[derive(Debug)]
pub(crate) struct ThoroughParser {
    searches: &'static [Search],
    finder: MatchFinder<DISTANCE_CLASSES>,
    optimal: OptimalParser,
    fresh_starts: Trials,
}

impl ThoroughParser {
    pub fn new(effort: Effort) -> Self {
        Self {
            searches: effort.plan.searches,
            finder: MatchFinder::new(&effort),
            optimal: OptimalParser::default(),
            fresh_starts: Trials::default(),
        }
    }

    /// Forgets everything, before an input of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.fresh_starts = Trials::default();
        self.finder.reset(self.searches, len);
    }

    pub fn matches(&self) -> &MatchList {
        self.finder.matches()
    }

    pub fn heap_size(&self) -> usize {
        self.finder.heap_size() + self.optimal.heap_size()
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
        if self.fresh_starts.verdict().is_some() {
            let parsed = parse(&model.prices(isa));
            self.fresh_starts.follow(batch, &parsed.counts);
            return parsed;
        }
        let mut fresh = PriceModel::new(false);
        fresh.expect(&parse(&Prices::FEWEST_TOKENS).counts);
        let other = parse(&fresh.prices(isa)).counts;
        let usual = parse(&model.prices(isa));
        if !self.fresh_starts.judge(batch, &usual.counts, &other, MIN_SAVING) {
            return usual;
        }
        model.expect(&other);
        parse(&model.prices(isa))
    }
}

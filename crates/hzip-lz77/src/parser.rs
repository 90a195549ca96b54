//! Bytes to tokens, a batch at a time.
//!
//! Each batch goes through `find`, which lists its matches, and `choose`, which turns some of them
//! into tokens. The counts of those tokens then set the prices for the next batch.

use hzip_cpu::{Cpu, Isa, Kernel, outline};
use hzip_freq::SymbolCounts;

use crate::batch::{Batch, MAX_BATCH};
use crate::choose::{OptimalParser, PriceModel, WholeMatchParser};
use crate::find::{DISTANCE_CLASSES, MatchFinder};
use crate::greedy::GreedyParser;
use crate::levels::{Effort, Strategy};
use crate::match_list::MatchList;
use crate::tokens::TokenBuffer;

/// The optimal parser has more to keep in cache, and gains from finer block ends.
pub(crate) const OPTIMAL_BATCH: usize = MAX_BATCH / 2;

#[derive(Debug)]
enum Method {
    WholeMatch {
        finder: MatchFinder<1>,
        whole_match: WholeMatchParser,
        greedy: Option<GreedyParser>,
        is_greedy: bool,
    },
    Optimal {
        finder: MatchFinder<DISTANCE_CLASSES>,
        optimal: OptimalParser,
    },
}

/// Turns one input after another into tokens. It allocates only when it is made.
#[derive(Debug)]
pub struct Parser {
    cpu: Cpu,
    method: Method,
    model: PriceModel,
    /// The position up to which matches have been looked for.
    searched: usize,
    /// The position up to which there are tokens.
    parsed: usize,
}

impl Parser {
    /// A parser that makes this effort. Its tokens are the same for every `cpu`.
    pub fn new(effort: Effort, cpu: Cpu) -> Self {
        let method = match effort.strategy {
            Strategy::Greedy | Strategy::WholeMatch => Method::WholeMatch {
                finder: MatchFinder::new(effort.searches),
                whole_match: WholeMatchParser::default(),
                greedy: matches!(effort.strategy, Strategy::Greedy).then(GreedyParser::default),
                is_greedy: false,
            },
            Strategy::Optimal | Strategy::OptimalTwice => Method::Optimal {
                finder: MatchFinder::new(effort.searches),
                optimal: OptimalParser::default(),
            },
        };
        Self { cpu, method, model: PriceModel::new(effort.is_thorough()), searched: 0, parsed: 0 }
    }

    /// Forgets the last input, and prepares for this one.
    pub fn start(&mut self, input: &[u8]) {
        match &mut self.method {
            Method::WholeMatch { finder, greedy, is_greedy, .. } => {
                finder.reset(input.len());
                *is_greedy = false;
                if let Some(greedy) = greedy.as_mut().filter(|_| input.len() > MAX_BATCH) {
                    greedy.reset();
                    *is_greedy = true;
                }
            }
            Method::Optimal { finder, .. } => finder.reset(input.len()),
        }
        self.model.guess(input);
        (self.searched, self.parsed) = (0, 0);
    }

    /// How many bytes of the input the tokens so far stand for.
    pub fn parsed(&self) -> usize {
        self.parsed
    }

    /// How many bytes of the input have been searched.
    pub fn searched(&self) -> usize {
        self.searched
    }

    /// How many bytes it holds on the heap. Pages that small inputs never touch are counted too.
    pub fn heap_size(&self) -> usize {
        let method = match &self.method {
            Method::WholeMatch { finder, whole_match, greedy, .. } => {
                finder.heap_size()
                    + whole_match.heap_size()
                    + greedy.as_ref().map_or(0, GreedyParser::heap_size)
            }
            Method::Optimal { finder, optimal } => finder.heap_size() + optimal.heap_size(),
        };
        method + self.model.heap_size()
    }

    /// What the last batch's search found.
    pub(crate) fn matches(&self) -> &MatchList {
        match &self.method {
            Method::WholeMatch { finder, .. } => finder.matches(),
            Method::Optimal { finder, .. } => finder.matches(),
        }
    }

    /// Adds the next batch of tokens, and counts them. `input` is what [`Parser::start`] was given,
    /// and `tokens` must not be full.
    pub fn advance(&mut self, input: &[u8], tokens: &mut TokenBuffer) -> SymbolCounts {
        self.cpu.run(Advance { parser: self, input, tokens })
    }
}

struct Advance<'a> {
    parser: &'a mut Parser,
    input: &'a [u8],
    tokens: &'a mut TokenBuffer,
}

impl Kernel for Advance<'_> {
    type Output = SymbolCounts;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> SymbolCounts {
        let Self { parser: Parser { method, model, searched, parsed, .. }, input, tokens } = self;
        let len = if matches!(method, Method::Optimal { .. }) { OPTIMAL_BATCH } else { MAX_BATCH };
        let batch = Batch::new(input, *searched, *parsed, len);
        let before = tokens.as_slice().len();
        let count = |tokens: &TokenBuffer| {
            outline!(isa, SymbolCounts::of_tokens(&tokens.as_slice()[before..]))
        };
        let (reached, counts) = match method {
            Method::WholeMatch { greedy: Some(greedy), is_greedy: is_greedy @ true, .. } => {
                let reached =
                    outline!(isa, greedy.parse(isa, batch, &mut tokens.appender(isa, &batch)));
                let counts = count(tokens);
                // The first batch has no history, and so shorter matches than those after it.
                *is_greedy = GreedyParser::suits(&counts, true) || *searched == 0;
                (reached, counts)
            }
            Method::WholeMatch { finder, whole_match, greedy, is_greedy } => {
                let matches = finder.find(isa, &batch);
                let prices = greedy.is_none().then(|| model.prices(isa));
                let reached = whole_match.parse(isa, &batch, matches, prices.as_ref(), tokens);
                let counts = count(tokens);
                finder.review(&counts);
                *is_greedy = GreedyParser::suits(&counts, false);
                (reached, counts)
            }
            Method::Optimal { finder, optimal } => {
                let matches = finder.find(isa, &batch);
                if *searched == 0 {
                    // The first prices are only a guess, so a trial comes first.
                    optimal.parse(isa, &batch, matches, &model.prices(isa), tokens);
                    model.learn(&count(tokens));
                    tokens.truncate(before);
                }
                (optimal.parse(isa, &batch, matches, &model.prices(isa), tokens), count(tokens))
            }
        };
        model.learn(&counts);
        (*searched, *parsed) = (batch.base + batch.end, batch.base + reached);
        counts
    }
}

//! Bytes to tokens, a batch at a time.

use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::SymbolCounts;

use crate::batch::{BATCH, Batch};
use crate::choose::{BIT, Cover, History, Path, Prices};
use crate::find::Finder;
use crate::levels::{Choice, Effort};
use crate::tokens::Tokens;

/// How many bytes the first prices are guessed from.
const SAMPLE: usize = 512;
/// How many ranges of distance the shortest path has a match from.
const PATH_CLASSES: usize = 16;

#[derive(Debug)]
enum Method {
    Cover(Finder<1>, Cover),
    Path(Finder<PATH_CLASSES>, Path, usize),
}

/// Turns one input after another into tokens. It allocates only when it is made.
#[derive(Debug)]
pub struct Parser {
    cpu: Cpu,
    method: Method,
    history: History,
    /// The position up to which matches have been looked for.
    searched: usize,
    /// The position up to which there are tokens.
    parsed: usize,
    /// Whether the last batch looked incompressible.
    in_noise: bool,
}

impl Parser {
    /// A parser that makes this effort. Its tokens are the same for every `cpu`.
    pub fn new(effort: Effort, cpu: Cpu) -> Self {
        let method = match effort.choice {
            Choice::Cover => Method::Cover(Finder::new(effort.searches), Cover::default()),
            Choice::Path { passes, .. } => {
                Method::Path(Finder::new(effort.searches), Path::default(), passes)
            }
        };
        Self { cpu, method, history: History::guess(&[]), searched: 0, parsed: 0, in_noise: false }
    }

    /// Forgets the last input, and prepares for this one.
    pub fn start(&mut self, input: &[u8]) {
        match &mut self.method {
            Method::Cover(finder, _) => finder.reset(input.len()),
            Method::Path(finder, ..) => finder.reset(input.len()),
        }
        self.history = History::guess(&input[..input.len().min(SAMPLE)]);
        (self.searched, self.parsed, self.in_noise) = (0, 0, false);
    }

    /// How many bytes of the input the tokens so far stand for.
    pub fn parsed(&self) -> usize {
        self.parsed
    }

    /// Adds the next batch of tokens, and counts them. `input` is what [`Parser::start`] was given,
    /// and `tokens` must not be full.
    pub fn advance(&mut self, input: &[u8], tokens: &mut Tokens) -> SymbolCounts {
        self.cpu.run(Advance { parser: self, input, tokens })
    }
}

struct Advance<'a> {
    parser: &'a mut Parser,
    input: &'a [u8],
    tokens: &'a mut Tokens,
}

impl Kernel for Advance<'_> {
    type Output = SymbolCounts;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> SymbolCounts {
        let Self { parser, input, tokens } = self;
        let batch = Batch::new(input, parser.searched, parser.parsed, BATCH >> crate::knob(5));
        let before = tokens.as_slice().len();
        let prices_of = |history: &History| isa.outline(#[inline(always)] || Prices::new(isa, history));
        let count = |tokens: &Tokens| {
            isa.outline(#[inline(always)] || SymbolCounts::of_tokens(&tokens.as_slice()[before..]))
        };
        let mut prices = prices_of(&parser.history);
        let reached = match &mut parser.method {
            Method::Cover(finder, cover) => {
                let spans = finder.find(isa, &batch, parser.in_noise);
                cover.parse(isa, &batch, spans, &prices, tokens)
            }
            Method::Path(finder, path, passes) => {
                let spans = finder.find(isa, &batch, false);
                let mut passes_left = *passes;
                loop {
                    let reached = path.parse(isa, &batch, spans, &prices, tokens);
                    passes_left -= 1;
                    if passes_left == 0 {
                        break reached;
                    }
                    let mut history = parser.history.clone();
                    history.advance(&count(tokens));
                    prices = prices_of(&history);
                    tokens.truncate(before);
                }
            }
        };
        let counts = count(tokens);
        parser.history.advance(&counts);
        parser.in_noise = prices.mean_literal > 8 * BIT - 2 && counts.matches() < BATCH as u32 / 512;
        (parser.searched, parser.parsed) = (batch.base + batch.end, batch.base + reached);
        counts
    }
}

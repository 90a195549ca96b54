//! Bytes to tokens, a batch at a time.

use hzip_cpu::{Cpu, Isa, Kernel, outline};
use hzip_freq::SymbolCounts;

use crate::batch::{Batch, MAX_BATCH};
use crate::choose::{Cover, Path, Pricer};
use crate::find::{Finder, PATH_CLASSES, Spans};
use crate::levels::{Choice, Effort};
use crate::skim::Skim;
use crate::tokens::Tokens;

/// The shortest path has more to keep in cache, and gains from finer block ends.
pub(crate) const PATH_BATCH: usize = MAX_BATCH / 2;

#[derive(Debug)]
enum Method {
    Cover { finder: Finder<1>, cover: Cover, skim: Option<Skim>, skimming: bool },
    Path { finder: Finder<PATH_CLASSES>, path: Path },
}

/// Turns one input after another into tokens. It allocates only when it is made.
#[derive(Debug)]
pub struct Parser {
    cpu: Cpu,
    method: Method,
    pricer: Pricer,
    /// The position up to which matches have been looked for.
    searched: usize,
    /// The position up to which there are tokens.
    parsed: usize,
}

impl Parser {
    /// A parser that makes this effort. Its tokens are the same for every `cpu`.
    pub fn new(effort: Effort, cpu: Cpu) -> Self {
        let method = match effort.choice {
            Choice::Skim | Choice::Cover => Method::Cover {
                finder: Finder::new(effort.searches),
                cover: Cover::default(),
                skim: matches!(effort.choice, Choice::Skim).then(Skim::default),
                skimming: false,
            },
            Choice::Path | Choice::Revised => {
                Method::Path { finder: Finder::new(effort.searches), path: Path::default() }
            }
        };
        Self { cpu, method, pricer: Pricer::new(effort.is_thorough()), searched: 0, parsed: 0 }
    }

    /// Forgets the last input, and prepares for this one.
    pub fn start(&mut self, input: &[u8]) {
        match &mut self.method {
            Method::Cover { finder, skim, skimming, .. } => {
                finder.reset(input.len());
                *skimming = false;
                if let Some(skim) = skim.as_mut().filter(|_| input.len() > MAX_BATCH) {
                    skim.reset();
                    *skimming = true;
                }
            }
            Method::Path { finder, .. } => finder.reset(input.len()),
        }
        self.pricer.guess(input);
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

    /// What the last batch's search found.
    pub(crate) fn spans(&self) -> &Spans {
        match &self.method {
            Method::Cover { finder, .. } => finder.spans(),
            Method::Path { finder, .. } => finder.spans(),
        }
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
        let Self { parser: Parser { method, pricer, searched, parsed, .. }, input, tokens } = self;
        let len = if matches!(method, Method::Path { .. }) { PATH_BATCH } else { MAX_BATCH };
        let batch = Batch::new(input, *searched, *parsed, len);
        let before = tokens.as_slice().len();
        let count =
            |tokens: &Tokens| outline!(isa, SymbolCounts::of_tokens(&tokens.as_slice()[before..]));
        let (reached, counts) = match method {
            Method::Cover { skim: Some(skim), skimming: skimming @ true, .. } => {
                let reached =
                    outline!(isa, skim.parse(isa, batch, &mut tokens.appender(isa, &batch)));
                let counts = count(tokens);
                // The first batch has no history, and so shorter matches than those after it.
                *skimming = Skim::suits(&counts, true) || *searched == 0;
                (reached, counts)
            }
            Method::Cover { finder, cover, skim, skimming } => {
                let spans = finder.find(isa, &batch);
                let prices = skim.is_none().then(|| pricer.prices(isa));
                let reached = cover.parse(isa, &batch, spans, prices.as_ref(), tokens);
                let counts = count(tokens);
                finder.review(&counts);
                *skimming = Skim::suits(&counts, false);
                (reached, counts)
            }
            Method::Path { finder, path } => {
                let spans = finder.find(isa, &batch);
                if *searched == 0 {
                    // The first prices are only a guess, so a trial comes first.
                    path.parse(isa, &batch, spans, &pricer.prices(isa), tokens);
                    pricer.learn(&count(tokens));
                    tokens.truncate(before);
                }
                (path.parse(isa, &batch, spans, &pricer.prices(isa), tokens), count(tokens))
            }
        };
        pricer.learn(&counts);
        (*searched, *parsed) = (batch.base + batch.end, batch.base + reached);
        counts
    }
}

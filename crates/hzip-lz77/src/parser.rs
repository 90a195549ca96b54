//! Bytes to tokens, a batch at a time.
//!
//! Each batch goes through `find`, which lists its matches, and `choose`, which turns some of them
//! into tokens. The counts of those tokens then set the prices for the next batch.

use hzip_cpu::{Cpu, Isa, Kernel, outline};
use hzip_freq::SymbolCounts;

use crate::batch::{BATCH, Batch};
use crate::choose::PriceModel;
use crate::levels::Effort;
use crate::match_list::MatchList;
use crate::noise::noise_len;
use crate::quick::QuickParser;
use crate::thorough::ThoroughParser;
use crate::tokens::{Parsed, TokenBuffer};

/// The optimal parser has more to keep in cache, and gains from finer block ends.
pub(crate) const OPTIMAL_BATCH: usize = BATCH / 2;

#[derive(Debug)]
enum Method {
    Quick(QuickParser),
    Thorough(ThoroughParser),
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
    /// Whether nothing so far speaks against noise after that.
    may_be_noise: bool,
}

impl Parser {
    /// A parser that makes this effort. Its tokens are the same for every `cpu`.
    pub fn new(effort: Effort, cpu: Cpu) -> Self {
        let method = match effort.is_thorough() {
            false => Method::Quick(QuickParser::new(effort)),
            true => Method::Thorough(ThoroughParser::new(effort)),
        };
        let model = PriceModel::new(effort.is_thorough());
        Self { cpu, method, model, searched: 0, parsed: 0, may_be_noise: true }
    }

    /// Forgets the last input, and prepares for this one.
    pub fn start(&mut self, input: &[u8]) {
        match &mut self.method {
            Method::Quick(parser) => parser.reset(input.len()),
            Method::Thorough(parser) => parser.reset(input.len()),
        }
        self.model.guess(input);
        (self.searched, self.parsed, self.may_be_noise) = (0, 0, true);
    }

    /// Passes over the first `len` bytes of the input that was just started, which matches may still refer to.
    pub fn skip_history(&mut self, input: &[u8], len: usize) {
        if len > 0 {
            (self.searched, self.parsed) = (len, len);
            self.cpu.run(EnterHistory { parser: self, input });
        }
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
            Method::Quick(parser) => parser.heap_size(),
            Method::Thorough(parser) => parser.heap_size(),
        };
        method + self.model.heap_size()
    }

    /// What the last batch's search found.
    pub(crate) fn matches(&self) -> &MatchList {
        match &self.method {
            Method::Quick(parser) => parser.matches(),
            Method::Thorough(parser) => parser.matches(),
        }
    }

    /// Passes over the noise that comes next, which is best stored, and returns its length. Thorough
    /// efforts pass over nothing.
    pub fn skip_noise(&mut self, input: &[u8]) -> usize {
        if core::mem::take(&mut self.may_be_noise) {
            self.cpu.run(SkipNoise { parser: self, input })
        } else {
            0
        }
    }

    /// Adds the next batch of tokens, and counts them. `input` is what [`Parser::start`] was given,
    /// and `tokens` must not be full.
    pub fn advance(&mut self, input: &[u8], tokens: &mut TokenBuffer) -> SymbolCounts {
        self.cpu.run(Advance { parser: self, input, tokens })
    }
}

struct EnterHistory<'a> {
    parser: &'a mut Parser,
    input: &'a [u8],
}

impl Kernel for EnterHistory<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { parser: Parser { method, parsed, .. }, input } = self;
        match method {
            Method::Quick(parser) => parser.resume(isa, input, *parsed),
            Method::Thorough(parser) => parser.resume(isa, input, *parsed),
        }
    }
}

struct SkipNoise<'a> {
    parser: &'a mut Parser,
    input: &'a [u8],
}

impl Kernel for SkipNoise<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> usize {
        let Self { parser: Parser { method, searched, parsed, .. }, input } = self;
        let Method::Quick(parser) = method else { return 0 };
        let len = outline!(isa, noise_len(isa, input, *parsed));
        if len > 0 {
            *parsed += len;
            *searched = *parsed;
            parser.resume(isa, input, *parsed);
        }
        len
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
        let Self {
            parser: Parser { method, model, searched, parsed, may_be_noise, .. },
            input,
            tokens,
        } = self;
        let len = match method {
            Method::Quick(parser) => parser.batch_len(),
            Method::Thorough(_) => OPTIMAL_BATCH,
        };
        let batch = Batch::new(input, *searched, *parsed, len);
        let Parsed { reached, counts } = match method {
            Method::Quick(parser) => parser.parse(isa, &batch, model, tokens),
            Method::Thorough(parser) => parser.parse(isa, &batch, model, tokens),
        };
        model.learn(&counts);
        // The search goes on while it saves one byte in 128. Counting literals is the cheaper test.
        let nearly_all = len as u32 * 127 / 128;
        *may_be_noise =
            counts.literals() > nearly_all * 7 / 8 && counts.all_bits() / 8 > nearly_all;
        (*searched, *parsed) = (batch.base + batch.end, batch.base + reached);
        counts
    }
}

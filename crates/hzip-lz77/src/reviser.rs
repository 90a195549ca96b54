//! Parsing again, once it is known which codes the tokens will be written with.

use alloc::collections::VecDeque;

use hzip_cpu::{Cpu, Isa, Kernel, outline};
use hzip_freq::SymbolCounts;

use crate::batch::{Batch, LIST};
use crate::choose::{Path, Pricer};
use crate::find::Spans;
use crate::parser::{PATH_BATCH, Parser};
use crate::tokens::Tokens;

/// How many spans and batches may wait. Text fills the first with about 200 KB.
const MAX_SPANS: usize = 5 * LIST;
const MAX_BATCHES: usize = 128;

/// Keeps the matches that a [`Parser`] found in its batches, and later finds the shortest path
/// through them at other prices. It allocates only when it is made.
#[derive(Debug)]
pub struct Reviser {
    cpu: Cpu,
    /// How many spans each waiting batch has.
    batches: VecDeque<usize>,
    starts: VecDeque<u16>,
    reaches: VecDeque<u32>,
    spans: Spans,
    path: Path,
    pricer: Pricer,
    /// Where the first waiting batch starts.
    searched: usize,
    parsed: usize,
}

impl Reviser {
    /// Its tokens are the same for every `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            batches: VecDeque::with_capacity(MAX_BATCHES),
            starts: VecDeque::with_capacity(MAX_SPANS),
            reaches: VecDeque::with_capacity(MAX_SPANS),
            spans: Spans::default(),
            path: Path::default(),
            pricer: Pricer::new(true),
            searched: 0,
            parsed: 0,
        }
    }

    /// Forgets the last input.
    pub fn start(&mut self) {
        self.batches.clear();
        self.starts.clear();
        self.reaches.clear();
        (self.searched, self.parsed) = (0, 0);
    }

    /// Whether another batch can wait.
    pub fn has_room(&self) -> bool {
        self.batches.len() < MAX_BATCHES && self.starts.len() + LIST <= MAX_SPANS
    }

    /// Whether no batch waits.
    pub fn is_idle(&self) -> bool {
        self.batches.is_empty()
    }

    /// Keeps the batch that `parser`, of a thorough effort, has just done. It must be given them all.
    pub fn keep(&mut self, parser: &Parser) {
        let spans = parser.spans();
        self.batches.push_back(spans.len);
        self.starts.extend(spans.starts().iter().map(|&start| start as u16));
        self.reaches.extend(spans.reaches());
    }

    /// The middle of the first waiting batch, as a position in the input.
    pub fn position(&self) -> usize {
        self.searched + PATH_BATCH / 2
    }

    /// How many bytes of the input the tokens so far stand for.
    pub fn parsed(&self) -> usize {
        self.parsed
    }

    /// Like [`Parser::advance`], for the first waiting batch, which goes into a block of about the
    /// `expected` counts.
    pub fn advance(
        &mut self,
        input: &[u8],
        expected: &SymbolCounts,
        tokens: &mut Tokens,
    ) -> SymbolCounts {
        let len = self.batches.pop_front().expect("a batch waits");
        let waiting = self.starts.drain(..len).zip(self.reaches.drain(..len));
        for (index, (start, reach)) in waiting.enumerate() {
            (self.spans.starts[index], self.spans.reaches[index]) = (start.into(), reach);
        }
        self.spans.len = len;
        self.cpu.run(Revise { reviser: self, input, expected, tokens })
    }
}

struct Revise<'a> {
    reviser: &'a mut Reviser,
    input: &'a [u8],
    expected: &'a SymbolCounts,
    tokens: &'a mut Tokens,
}

impl Kernel for Revise<'_> {
    type Output = SymbolCounts;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> SymbolCounts {
        let Self { reviser, input, expected, tokens } = self;
        let batch = Batch::new(input, reviser.searched, reviser.parsed, PATH_BATCH);
        let before = tokens.as_slice().len();
        reviser.pricer.expect(expected);
        let reached =
            reviser.path.parse(isa, &batch, &reviser.spans, &reviser.pricer.prices(isa), tokens);
        (reviser.searched, reviser.parsed) = (batch.base + batch.end, batch.base + reached);
        outline!(isa, SymbolCounts::of_tokens(&tokens.as_slice()[before..]))
    }
}

//! Parsing again, once it is known which codes the tokens will be written with.
//!
//! The optimal parser prices a batch by the batches before it, but the batch is written with the codes
//! of its own block. So the top level parses some 200 KB only to learn where blocks end and what they
//! hold, and keeps the matches. Then it chooses among the same matches again, at those blocks' prices.

use alloc::collections::VecDeque;

use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::SymbolCounts;

use crate::batch::{Batch, LIST_LEN};
use crate::choose::{OptimalParser, PriceModel};
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::parser::{OPTIMAL_BATCH, Parser};
use crate::tokens::TokenBuffer;

/// How many matches and batches may wait. Text fills the first with about 200 KB.
const MAX_MATCHES: usize = 5 * LIST_LEN;
const MAX_BATCHES: usize = 128;

/// Keeps the matches that a [`Parser`] found in its batches, and later finds the shortest path
/// through them at other prices. It allocates only when it is made.
#[derive(Debug)]
pub struct SecondPass {
    cpu: Cpu,
    /// How many matches each waiting batch has.
    batches: VecDeque<usize>,
    starts: VecDeque<u16>,
    ends: VecDeque<MatchEnd>,
    matches: MatchList,
    optimal: OptimalParser,
    model: PriceModel,
    /// Where the first waiting batch starts.
    searched: usize,
    parsed: usize,
}

impl SecondPass {
    /// Its tokens are the same for every `cpu`.
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            batches: VecDeque::with_capacity(MAX_BATCHES),
            starts: VecDeque::with_capacity(MAX_MATCHES),
            ends: VecDeque::with_capacity(MAX_MATCHES),
            matches: MatchList::default(),
            optimal: OptimalParser::default(),
            model: PriceModel::new(true),
            searched: 0,
            parsed: 0,
        }
    }

    /// Forgets the last input.
    pub fn start(&mut self) {
        self.batches.clear();
        self.starts.clear();
        self.ends.clear();
        (self.searched, self.parsed) = (0, 0);
    }

    /// Follows [`Parser::skip_history`].
    pub fn skip_history(&mut self, len: usize) {
        (self.searched, self.parsed) = (len, len);
    }

    /// How many bytes it holds on the heap.
    pub fn heap_size(&self) -> usize {
        let waiting = self.batches.capacity() * size_of::<usize>()
            + self.starts.capacity() * size_of::<u16>()
            + self.ends.capacity() * size_of::<MatchEnd>();
        waiting + self.matches.heap_size() + self.optimal.heap_size() + self.model.heap_size()
    }

    /// Whether another batch can wait.
    pub fn has_room(&self) -> bool {
        self.batches.len() < MAX_BATCHES && self.starts.len() + LIST_LEN <= MAX_MATCHES
    }

    /// Whether no batch waits.
    pub fn is_idle(&self) -> bool {
        self.batches.is_empty()
    }

    /// Keeps the batch that `parser`, of a thorough effort, has just done. It must be given them all.
    pub fn keep(&mut self, parser: &Parser) {
        let matches = parser.matches();
        self.batches.push_back(matches.len);
        self.starts.extend(matches.starts().iter().map(|start| start.offset() as u16));
        self.ends.extend(matches.ends());
    }

    /// The middle of the first waiting batch, as a position in the input.
    pub fn position(&self) -> usize {
        self.searched + OPTIMAL_BATCH / 2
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
        tokens: &mut TokenBuffer,
    ) -> SymbolCounts {
        let len = self.batches.pop_front().expect("a batch waits");
        let waiting = self.starts.drain(..len).zip(self.ends.drain(..len));
        for (index, (start, end)) in waiting.enumerate() {
            (self.matches.starts[index], self.matches.ends[index]) =
                (MatchStart::new(start.into()), end);
        }
        self.matches.len = len;
        self.cpu.run(Reparse { second_pass: self, input, expected, tokens })
    }
}

struct Reparse<'a> {
    second_pass: &'a mut SecondPass,
    input: &'a [u8],
    expected: &'a SymbolCounts,
    tokens: &'a mut TokenBuffer,
}

impl Kernel for Reparse<'_> {
    type Output = SymbolCounts;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> SymbolCounts {
        let Self { second_pass, input, expected, tokens } = self;
        let batch = Batch::new(input, second_pass.searched, second_pass.parsed, OPTIMAL_BATCH);
        let before = tokens.as_slice().len();
        second_pass.model.expect(expected);
        let reached = second_pass.optimal.parse(
            isa,
            &batch,
            &second_pass.matches,
            &second_pass.model.prices(isa),
            tokens,
        );
        (second_pass.searched, second_pass.parsed) = (batch.base + batch.end, batch.base + reached);
        tokens.count_from(isa, before)
    }
}

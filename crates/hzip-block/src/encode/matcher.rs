//! From input to segments of tokens.
//!
//! Most levels parse once. The top level parses twice, since the cheapest tokens depend on the
//! codes, and the codes on the tokens. Its first pass runs ahead only to learn where blocks end and
//! what their codes are. The tokens come from the second, at the prices of those codes.

use hzip_cpu::{Cpu, Isa};
use hzip_freq::SymbolCounts;
use hzip_lz77::{Effort, Parser, SecondPass, TokenBuffer};

use super::segment::Segment;
use super::split::{SplitSettings, Splitter};

/// A parser and the tokens that wait to be written.
#[derive(Debug)]
pub(super) struct Matcher {
    parser: Parser,
    two_pass: Option<TwoPass>,
    pub tokens: TokenBuffer,
}

/// The blocks that the first of two passes found, and the parser for the second.
#[derive(Debug)]
struct TwoPass {
    second_pass: SecondPass,
    blocks: Splitter,
    /// The position at which the first of the blocks starts.
    start: usize,
}

impl Matcher {
    pub fn new(effort: Effort, settings: SplitSettings, cpu: Cpu) -> Self {
        let two_pass = || TwoPass {
            second_pass: SecondPass::new(cpu),
            blocks: Splitter::new(settings),
            start: 0,
        };
        Self {
            parser: Parser::new(effort, cpu),
            two_pass: effort.has_second_pass().then(two_pass),
            tokens: TokenBuffer::new(settings.max_tokens),
        }
    }

    pub fn heap_size(&self) -> usize {
        let two_pass = |two: &TwoPass| two.second_pass.heap_size() + two.blocks.heap_size();
        self.parser.heap_size()
            + self.tokens.heap_size()
            + self.two_pass.as_ref().map_or(0, two_pass)
    }

    /// Forgets the last input, and prepares for this one. What precedes `from` is only history.
    pub fn start(&mut self, input: &[u8], from: usize) {
        self.parser.start(input);
        self.parser.skip_history(input, from);
        self.tokens.truncate(0);
        if let Some(two_pass) = &mut self.two_pass {
            two_pass.second_pass.start();
            two_pass.second_pass.skip_history(from);
            two_pass.blocks.clear();
            two_pass.start = from;
        }
    }

    /// Passes over the noise that comes next, and returns its length.
    pub fn skip_noise(&mut self, input: &[u8]) -> usize {
        self.parser.skip_noise(input)
    }

    /// Adds the tokens of the segment that starts at `from`.
    #[inline(always)]
    pub fn next_segment<I: Isa>(&mut self, isa: I, input: &[u8], from: usize) -> Segment {
        let Self { parser, two_pass, tokens } = self;
        let before = tokens.as_slice().len();
        let (counts, parsed) = if let Some(two_pass) = two_pass {
            if two_pass.second_pass.is_idle() {
                two_pass.first_pass(isa, parser, input, tokens);
            }
            let expected = counts_at(
                two_pass.blocks.segments(),
                two_pass.second_pass.position().saturating_sub(two_pass.start),
            );
            (two_pass.second_pass.advance(input, expected, tokens), two_pass.second_pass.parsed())
        } else {
            (parser.advance(input, tokens), parser.parsed())
        };
        Segment { counts, bytes: parsed - from, tokens: tokens.as_slice().len() - before }
    }
}

impl TwoPass {
    /// Parses as many batches as the second pass can keep, and splits them into blocks.
    #[inline(always)]
    fn first_pass<I: Isa>(
        &mut self,
        isa: I,
        parser: &mut Parser,
        input: &[u8],
        tokens: &mut TokenBuffer,
    ) {
        // The last block may go on, unless it is as long as blocks get.
        let old = self.blocks.segments();
        let ended = old.len()
            - usize::from(
                old.last().is_some_and(|last| last.tokens < SplitSettings::THOROUGH.max_tokens),
            );
        self.start += old[..ended].iter().map(|block| block.bytes).sum::<usize>();
        self.blocks.remove_first(ended);
        let before = tokens.as_slice().len();
        loop {
            let from = parser.parsed();
            let counts = parser.advance(input, tokens);
            self.blocks.push(Segment {
                counts,
                bytes: parser.parsed() - from,
                tokens: tokens.as_slice().len() - before,
            });
            tokens.truncate(before);
            self.second_pass.keep(parser);
            if parser.searched() == input.len()
                || !self.second_pass.has_room()
                || self.blocks.is_full()
            {
                return self.blocks.merge(isa);
            }
        }
    }
}

/// The counts of the block that holds the byte at `offset`, or of the last.
fn counts_at(blocks: &[Segment], offset: usize) -> &SymbolCounts {
    let mut end = 0;
    let holder = blocks.iter().find(|block| {
        end += block.bytes;
        offset < end
    });
    &holder.or(blocks.last()).expect("a first pass has a block").counts
}

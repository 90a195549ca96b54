//! From input to segments of tokens.

use hzip_cpu::{Cpu, Isa};
use hzip_freq::SymbolCounts;
use hzip_lz77::{Effort, Parser, Reviser, Tokens};

use super::split::{Grain, Segment, Splitter};

/// A parser and the tokens that wait to be written.
#[derive(Debug)]
pub(super) struct Matcher {
    parser: Parser,
    draft: Option<Draft>,
    pub tokens: Tokens,
}

/// At the top level the parser runs ahead, only to learn where blocks end and what their codes are.
/// The tokens come from a second parse, at the prices of those codes.
#[derive(Debug)]
struct Draft {
    reviser: Reviser,
    blocks: Splitter,
    /// The position at which the first of the blocks starts.
    start: usize,
}

impl Matcher {
    pub fn new(effort: Effort, grain: Grain, cpu: Cpu) -> Self {
        let draft = || Draft { reviser: Reviser::new(cpu), blocks: Splitter::new(grain), start: 0 };
        Self {
            parser: Parser::new(effort, cpu),
            draft: effort.is_revised().then(draft),
            tokens: Tokens::new(grain.tokens),
        }
    }

    /// Forgets the last input, and prepares for this one.
    pub fn start(&mut self, input: &[u8]) {
        self.parser.start(input);
        self.tokens.truncate(0);
        if let Some(draft) = &mut self.draft {
            draft.reviser.start();
            draft.blocks.clear();
            draft.start = 0;
        }
    }

    /// Adds the tokens of the segment that starts at `from`.
    #[inline(always)]
    pub fn next_segment<I: Isa>(&mut self, isa: I, input: &[u8], from: usize) -> Segment {
        let Self { parser, draft, tokens } = self;
        let before = tokens.as_slice().len();
        let (counts, parsed) = if let Some(draft) = draft {
            if draft.reviser.is_idle() {
                draft.run_ahead(isa, parser, input, tokens);
            }
            let expected = counts_at(
                draft.blocks.segments(),
                draft.reviser.position().saturating_sub(draft.start),
            );
            (draft.reviser.advance(input, expected, tokens), draft.reviser.parsed())
        } else {
            (parser.advance(input, tokens), parser.parsed())
        };
        Segment { counts, bytes: parsed - from, symbols: tokens.as_slice().len() - before }
    }
}

impl Draft {
    /// Parses as many batches as the reviser can keep, and splits them into blocks.
    #[inline(always)]
    fn run_ahead<I: Isa>(
        &mut self,
        isa: I,
        parser: &mut Parser,
        input: &[u8],
        tokens: &mut Tokens,
    ) {
        // The last block may go on, unless it is as long as blocks get.
        let old = self.blocks.segments();
        let ended = old.len()
            - usize::from(old.last().is_some_and(|last| last.symbols < Grain::THOROUGH.tokens));
        self.start += old[..ended].iter().map(|block| block.bytes).sum::<usize>();
        self.blocks.remove_first(ended);
        let before = tokens.as_slice().len();
        loop {
            let from = parser.parsed();
            let counts = parser.advance(input, tokens);
            self.blocks.push(Segment {
                counts,
                bytes: parser.parsed() - from,
                symbols: tokens.as_slice().len() - before,
            });
            tokens.truncate(before);
            self.reviser.keep(parser);
            if parser.searched() == input.len() || !self.reviser.has_room() || self.blocks.is_full()
            {
                return self.blocks.join(isa);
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
    &holder.or(blocks.last()).expect("a draft has a block").counts
}

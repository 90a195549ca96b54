//! From input to blocks: parse or count, split, write.

use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::SymbolCounts;
use hzip_freq::alphabet::{LITLEN_SYMBOLS, MAX_CODE_BITS};
use hzip_huffman::LengthBuilder;
use hzip_lz77::{Effort, Parser, Tokens};

use super::bits::BitWriter;
use super::block::Block;
use super::split::{Grain, Segment, Splitter};

/// How many bytes are counted at a time when nothing is matched.
const LITERAL_SEGMENT: usize = 16 << 10;

#[derive(Debug)]
struct Matcher {
    parser: Parser,
    tokens: Tokens,
}

/// Writes Huffman-coded blocks. It allocates only when it is made.
#[derive(Debug)]
pub(super) struct Deflater {
    cpu: Cpu,
    matcher: Option<Matcher>,
    splitter: Splitter,
    builder: LengthBuilder,
}

impl Deflater {
    /// With no `effort`, every byte is a literal.
    pub fn new(effort: Option<Effort>, cpu: Cpu) -> Self {
        let grain = if effort.is_some_and(|effort| effort.is_thorough()) {
            Grain::THOROUGH
        } else {
            Grain::QUICK
        };
        let matcher = |effort| Matcher {
            parser: Parser::new(effort, cpu),
            tokens: Tokens::new(grain.tokens),
        };
        Self {
            cpu,
            matcher: effort.map(matcher),
            splitter: Splitter::new(grain),
            builder: LengthBuilder::with_capacity(LITLEN_SYMBOLS, MAX_CODE_BITS),
        }
    }

    /// Writes at least one block, and marks the last if `ends_stream`. `visit` sees all the input,
    /// in order, a piece at a time while it is in cache. Stops early if the writer overflows.
    pub fn deflate(
        &mut self,
        input: &[u8],
        ends_stream: bool,
        writer: &mut BitWriter,
        visit: &mut dyn FnMut(&[u8]),
    ) {
        self.cpu.run(Deflate { deflater: self, input, ends_stream, writer, visit });
    }

    fn tokens(&self) -> Option<&Tokens> {
        self.matcher.as_ref().map(|matcher| &matcher.tokens)
    }

    fn discard(&mut self, segments: usize, tokens: usize) {
        self.splitter.remove_first(segments);
        if let Some(matcher) = &mut self.matcher {
            matcher.tokens.remove_first(tokens);
        }
    }

    /// The segment that starts at `from`.
    #[inline(always)]
    fn next_segment(&mut self, input: &[u8], from: usize) -> Segment {
        let Some(Matcher { parser, tokens }) = &mut self.matcher else {
            let bytes = LITERAL_SEGMENT.min(input.len() - from);
            return Segment {
                counts: SymbolCounts::of_literals(self.cpu, &input[from..][..bytes]),
                bytes,
                symbols: bytes,
            };
        };
        let before = tokens.as_slice().len();
        let counts = parser.advance(input, tokens);
        Segment { counts, bytes: parser.parsed() - from, symbols: tokens.as_slice().len() - before }
    }

    /// Writes the first `count` segments, which start at `input`, and returns the input after them.
    #[inline(always)]
    fn write_blocks<'a, I: Isa>(
        &mut self,
        isa: I,
        count: usize,
        mut input: &'a [u8],
        ends_stream: bool,
        writer: &mut BitWriter,
    ) -> &'a [u8] {
        let tokens = self.matcher.as_ref().map_or(&[][..], |matcher| matcher.tokens.as_slice());
        let mut written = 0;
        for (index, segment) in self.splitter.segments()[..count].iter().enumerate() {
            let (bytes, rest) = input.split_at(segment.bytes);
            let tokens = tokens.get(written..written + segment.symbols).unwrap_or_default();
            let is_last = ends_stream && index + 1 == count;
            Block { bytes, tokens, counts: &segment.counts, is_last }.write(
                isa,
                &mut self.builder,
                writer,
            );
            (input, written) = (rest, written + segment.symbols);
        }
        self.discard(count, written);
        input
    }
}

struct Deflate<'a, 'w> {
    deflater: &'a mut Deflater,
    input: &'a [u8],
    ends_stream: bool,
    writer: &'a mut BitWriter<'w>,
    visit: &'a mut dyn FnMut(&[u8]),
}

impl Kernel for Deflate<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { deflater, input, ends_stream, writer, visit } = self;
        let left_over = deflater.tokens().map_or(0, |tokens| tokens.as_slice().len());
        deflater.discard(deflater.splitter.segments().len(), left_over);
        if let Some(matcher) = &mut deflater.matcher {
            matcher.parser.start(input);
        }
        let (mut parsed, mut unwritten) = (0, input);
        loop {
            let segment = deflater.next_segment(input, parsed);
            visit(&input[parsed..][..segment.bytes]);
            parsed += segment.bytes;
            deflater.splitter.push(segment);
            let at_end = parsed == input.len();
            if at_end
                || deflater.splitter.is_full()
                || deflater.tokens().is_some_and(Tokens::is_full)
            {
                deflater.splitter.join(isa);
                if let Some(matcher) = &deflater.matcher {
                    deflater.splitter.refine(matcher.tokens.as_slice());
                }
                // What follows may belong with the last block, so a short one waits.
                let segments = deflater.splitter.segments();
                let waits = !at_end
                    && segments.len() > 1
                    && segments[segments.len() - 1].symbols < Grain::QUICK.tokens / 2;
                let count = segments.len() - usize::from(waits);
                unwritten =
                    deflater.write_blocks(isa, count, unwritten, ends_stream && at_end, writer);
                if at_end || writer.has_overflowed() {
                    return;
                }
            }
        }
    }
}

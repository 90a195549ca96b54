//! From a whole input to blocks: parse or count, split, write.
//!
//! Segments and their tokens collect until either buffer is full. The splitter then merges them
//! into blocks, which are written. The last block may wait for the next round, as what follows
//! could belong with it. Noise is stored as it is, with no tokens.

use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::SymbolCounts;
use hzip_freq::alphabet::{LITLEN_SYMBOLS, MAX_CODE_BITS, WINDOW};
use hzip_huffman::LengthBuilder;
use hzip_lz77::Effort;

use super::bit_writer::BitWriter;
use super::block::{Block, write_stored};
use super::matcher::Matcher;
use super::segment::Segment;
use super::split::{SplitSettings, Splitter};

/// How many bytes are counted at a time when nothing is matched.
const LITERAL_SEGMENT: usize = 48 << 10;

/// Writes Huffman-coded blocks. It allocates only when it is made.
#[derive(Debug)]
pub(super) struct Deflater {
    cpu: Cpu,
    matcher: Option<Matcher>,
    splitter: Splitter,
    builder: LengthBuilder,
    /// About how many bytes the segments and the noise in the first window came to, if there is a matcher.
    pub first_window_cost: usize,
}

impl Deflater {
    /// With no `effort`, every byte is a literal.
    pub fn new(effort: Option<Effort>, cpu: Cpu) -> Self {
        let thorough = effort.is_some_and(|effort| effort.is_thorough());
        let settings = if thorough { SplitSettings::THOROUGH } else { SplitSettings::QUICK };
        Self {
            cpu,
            matcher: effort.map(|effort| Matcher::new(effort, settings, cpu)),
            splitter: Splitter::new(settings),
            builder: LengthBuilder::with_capacity(LITLEN_SYMBOLS, MAX_CODE_BITS),
            first_window_cost: 0,
        }
    }

    pub fn heap_size(&self) -> usize {
        let matcher = self.matcher.as_ref().map_or(0, Matcher::heap_size);
        matcher + self.splitter.heap_size() + self.builder.heap_size()
    }

    /// Writes `input[from..]` as at least one block, and marks the last if `ends_stream`. `visit` sees it,
    /// in order, a piece at a time while it is in cache. Stops early if the writer overflows.
    pub fn deflate(
        &mut self,
        input: &[u8],
        from: usize,
        ends_stream: bool,
        writer: &mut BitWriter,
        visit: &mut dyn FnMut(&[u8]),
    ) {
        self.splitter.clear();
        self.first_window_cost = 0;
        if let Some(matcher) = &mut self.matcher {
            matcher.start(input, from);
        }
        self.cpu.run(Deflate { deflater: self, input, from, ends_stream, writer, visit });
    }

    /// The segment that starts at `from`.
    #[inline(always)]
    fn next_segment<I: Isa>(&mut self, isa: I, input: &[u8], from: usize) -> Segment {
        if let Some(matcher) = &mut self.matcher {
            return matcher.next_segment(isa, input, from);
        }
        let bytes = LITERAL_SEGMENT.min(input.len() - from);
        let counts = SymbolCounts::of_literals(self.cpu, &input[from..][..bytes]);
        Segment { counts, bytes, tokens: bytes }
    }

    fn is_full(&self) -> bool {
        self.splitter.is_full()
            || self.matcher.as_ref().is_some_and(|matcher| matcher.tokens.is_full())
    }

    /// Turns the segments into blocks, and returns how many of them are to be written now.
    #[inline(always)]
    fn split<I: Isa>(&mut self, isa: I, at_end: bool) -> usize {
        self.splitter.merge(isa);
        if let Some(matcher) = &self.matcher {
            self.splitter.refine(matcher.tokens.as_slice());
        }
        self.splitter.segments().len() - usize::from(!at_end && self.splitter.last_may_wait())
    }

    /// Writes the first `count` blocks, which start at `input`, and returns the input after them.
    #[inline(always)]
    fn write<'a, I: Isa>(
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
            let tokens = tokens.get(written..written + segment.tokens).unwrap_or_default();
            let is_last = ends_stream && index + 1 == count;
            let block = Block { bytes: Some(bytes), tokens, counts: &segment.counts, is_last };
            block.write(isa, &mut self.builder, writer);
            (input, written) = (rest, written + segment.tokens);
        }
        self.splitter.remove_first(count);
        if let Some(matcher) = &mut self.matcher {
            matcher.tokens.remove_first(written);
        }
        input
    }
}

struct Deflate<'a, 'w> {
    deflater: &'a mut Deflater,
    input: &'a [u8],
    from: usize,
    ends_stream: bool,
    writer: &'a mut BitWriter<'w>,
    visit: &'a mut dyn FnMut(&[u8]),
}

impl Kernel for Deflate<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { deflater, input, from, ends_stream, writer, visit } = self;
        let (mut parsed, mut unwritten) = (from, &input[from..]);
        loop {
            let noise = deflater.matcher.as_mut().map_or(0, |matcher| matcher.skip_noise(input));
            let mut len = noise;
            if noise == 0 {
                let segment = deflater.next_segment(isa, input, parsed);
                len = segment.bytes;
                if parsed - from < WINDOW && deflater.matcher.is_some() {
                    deflater.first_window_cost += segment.counts.all_bits() as usize / 8;
                }
                deflater.splitter.push(segment);
            }
            deflater.first_window_cost += noise.min(WINDOW.saturating_sub(parsed - from));
            visit(&input[parsed..][..len]);
            parsed += len;
            let at_end = parsed == input.len();
            if at_end || noise > 0 || deflater.is_full() {
                let (count, is_last) =
                    (deflater.split(isa, at_end || noise > 0), ends_stream && at_end);
                unwritten = deflater.write(isa, count, unwritten, is_last && noise == 0, writer);
                if noise > 0 {
                    write_stored(&unwritten[..noise], is_last, writer);
                    unwritten = &unwritten[noise..];
                }
                if at_end || writer.has_overflowed() {
                    return;
                }
            }
        }
    }
}

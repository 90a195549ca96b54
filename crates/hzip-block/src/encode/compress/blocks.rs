//! From a stream's input to blocks.
//!
//! A block ends when the token buffer is full, or at a flush. A flush after each line makes blocks
//! of a few dozen tokens. Building codes for those would take longer than finding their matches,
//! and a header would cost more than the codes save, so they go straight out in the fixed code.

use alloc::vec::Vec;

use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::SymbolCounts;
use hzip_freq::alphabet::{LITLEN_SYMBOLS, MAX_CODE_BITS, WINDOW};
use hzip_huffman::LengthBuilder;
use hzip_lz77::{StreamEffort, StreamParser};

use crate::encode::bit_writer::BitWriter;
use crate::encode::block::{Block, write_fixed, write_stored};
use crate::encode::code::{CodeLengths, Codewords};
use crate::encode::level::Level;
use crate::encode::split::estimate;

/// A block of up to so many tokens takes the fixed code without being counted.
const FEW_TOKENS: usize = 64;
/// No block is larger than in the fixed code, where a match's two tokens take at most 31 bits.
const MAX_TOKEN_LEN: usize = 2;
/// Room for a block's start and end, a flush marker, and a vector store past them.
const BLOCK_MARGIN: usize = 96;

/// The most that a full block and a flush straight after it append to the output.
pub(super) const MAX_OUTPUT: usize =
    MAX_TOKEN_LEN * (StreamParser::MAX_TOKENS + StreamParser::LOOKAHEAD) + 2 * BLOCK_MARGIN;
const _: () = assert!(WINDOW + 2 * BLOCK_MARGIN <= MAX_OUTPUT);

/// What is done with the input.
#[derive(Clone, Copy)]
pub(super) enum Method {
    Store,
    HuffmanOnly,
    Match(StreamEffort),
}

impl Method {
    pub fn new(level: Level, window_bits: u8) -> Self {
        match level.number() {
            None => Self::HuffmanOnly,
            Some(0) => Self::Store,
            Some(number) => Self::Match(StreamEffort::new(number, 1 << window_bits)),
        }
    }
}

/// Why the waiting input is parsed now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    /// There is a whole piece of it. The block ends only if it is full.
    WholePiece,
    /// The block ends, and an empty stored block follows.
    Flush,
    /// The block ends, and is the last.
    Finish,
}

/// The open block, and the window behind it.
pub(super) struct BlockStream {
    cpu: Cpu,
    pub parser: StreamParser,
    builder: LengthBuilder,
    fixed_code: Codewords,
    /// How many bytes of input the open block covers.
    block_len: usize,
    /// The bits after the last whole byte of output, and how many they are.
    pending: u64,
    pending_len: u32,
}

impl BlockStream {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            parser: StreamParser::new(),
            builder: LengthBuilder::with_capacity(LITLEN_SYMBOLS, MAX_CODE_BITS),
            fixed_code: Codewords::new(&CodeLengths::FIXED),
            block_len: 0,
            pending: 0,
            pending_len: 0,
        }
    }

    pub fn heap_size(&self) -> usize {
        self.parser.heap_size() + self.builder.heap_size()
    }

    pub fn reset(&mut self) {
        self.parser.reset();
        (self.block_len, self.pending, self.pending_len) = (0, 0, 0);
    }

    /// Parses the waiting input, and appends the block to `output` if it ends.
    pub fn advance(&mut self, method: Method, cause: Cause, output: &mut Vec<u8>) {
        self.cpu.run(Advance { stream: self, method, cause, output });
    }

    /// Adds the waiting input to the open block, and returns whether that is full.
    #[inline(always)]
    fn parse<I: Isa>(&mut self, isa: I, method: Method, to_end: bool) -> bool {
        let waiting = self.parser.unparsed();
        if let Method::Match(effort) = method {
            self.parser.parse(isa, effort, to_end);
            self.block_len += waiting - self.parser.unparsed();
            self.parser.is_full()
        } else {
            // These blocks are written from the window, so they must not outgrow it.
            self.parser.skip();
            self.block_len += waiting;
            self.block_len + StreamParser::PIECE > WINDOW
        }
    }

    #[inline(always)]
    fn write_block<I: Isa>(
        &mut self,
        isa: I,
        method: Method,
        is_last: bool,
        writer: &mut BitWriter,
    ) {
        let (tokens, history) = (self.parser.tokens(), self.parser.history());
        // A block that has outgrown the window is mostly matches, and would never be stored.
        let bytes = history.len().checked_sub(self.block_len).map(|start| &history[start..]);
        let counts = match method {
            Method::Store => return write_stored(bytes.unwrap_or_default(), is_last, writer),
            Method::HuffmanOnly => SymbolCounts::of_literals(self.cpu, bytes.unwrap_or_default()),
            Method::Match(_) if tokens.len() <= FEW_TOKENS => {
                return write_fixed(isa, tokens, &self.fixed_code, is_last, writer);
            }
            Method::Match(_) => {
                let counts = SymbolCounts::of_tokens(tokens);
                let fixed = CodeLengths::FIXED.cost(&counts);
                if fixed <= estimate(&counts, &SymbolCounts::EMPTY) as usize
                    && fixed + counts.extra_bits() as usize <= 8 * self.block_len
                {
                    return write_fixed(isa, tokens, &self.fixed_code, is_last, writer);
                }
                counts
            }
        };
        Block { bytes, tokens, counts: &counts, is_last }.write(isa, &mut self.builder, writer);
    }
}

struct Advance<'a> {
    stream: &'a mut BlockStream,
    method: Method,
    cause: Cause,
    output: &'a mut Vec<u8>,
}

impl Kernel for Advance<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { stream, method, cause, output } = self;
        let is_full = stream.parse(isa, method, cause != Cause::WholePiece);
        if cause == Cause::WholePiece && !is_full {
            return;
        }
        let most = match method {
            Method::Match(_) => MAX_TOKEN_LEN * stream.parser.tokens().len(),
            Method::Store | Method::HuffmanOnly => stream.block_len,
        };
        let start = output.len();
        output.resize(start + most + BLOCK_MARGIN, 0);
        let mut writer = BitWriter::new(&mut output[start..]);
        writer.add(stream.pending, stream.pending_len);
        if stream.block_len > 0 || cause == Cause::Finish {
            stream.write_block(isa, method, cause == Cause::Finish, &mut writer);
        }
        match cause {
            Cause::WholePiece => {}
            Cause::Flush => write_stored(&[], false, &mut writer),
            Cause::Finish => writer.align(),
        }
        assert!(!writer.has_overflowed(), "a block is within its bound");
        (stream.pending, stream.pending_len) = (writer.pending, writer.pending_len);
        let end = start + writer.position;
        output.truncate(end);
        stream.parser.clear_tokens();
        stream.block_len = 0;
    }
}

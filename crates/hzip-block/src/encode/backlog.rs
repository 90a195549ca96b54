//! Segments that wait to be written, and when they have to be.
//!
//! Segments collect until their tokens fill the buffer. The splitter then merges them into blocks, which
//! are written. The last block may wait on, as what follows could belong with it.
//!
//! A stored block needs its bytes, and those leave the window long before the buffer is full of tokens.
//! So a segment that is *dense*, saving less than a bit in each byte, starts a block, and that is written
//! before its first byte leaves the window. Any other segment is sure to be shorter coded than stored. Thus no
//! stream outgrows zlib's `deflateBound`.

use hzip_cpu::memory::{Allocator, OutOfMemory};
use hzip_cpu::{Isa, outline};
use hzip_freq::Token;
use hzip_lz77::Form;

use super::bit_writer::BitWriter;
use super::block::{Block, MAX_TOKEN_LEN, write_stored};
use super::scratch::Scratch;
use super::segment::Segment;
use super::settings::{Settings, Strategy};
use super::split::{SplitSettings, Splitter};

/// Room for the starts and ends of a step's blocks, a flush marker or a trailer, and a vector store past them.
pub(super) const OUTPUT_MARGIN: usize = 128;
/// A dense segment this short comes only before a flush, and the blocks before it have saved more than it can lose.
const SHORT_SEGMENT: usize = 512;

/// How much of the backlog is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// All but a last block that may go on.
    Most,
    All,
    /// All, and it ends the stream.
    Last,
}

/// Where blocks come from and go to.
pub(super) struct Sink<'a, 'w> {
    /// The input, up to the end of the last segment. Its start may have left the window.
    pub bytes: &'a [u8],
    pub scratch: &'a mut Scratch,
    pub writer: &'a mut BitWriter<'w>,
}

/// The segments. Their tokens are the first in the scratch.
#[derive(Debug)]
pub(super) struct Backlog {
    splitter: Splitter,
    /// That of all the segments.
    form: Form,
    needs_bytes: bool,
    pub may_be_dynamic: bool,
    /// See [`Settings::backlog`].
    max_len: Option<usize>,
}

impl Backlog {
    pub fn new(settings: &Settings, allocator: Allocator) -> Self {
        let splitter = Splitter::new(SplitSettings::QUICK, allocator);
        let mut backlog = Self {
            splitter,
            form: Form::Tokens,
            needs_bytes: false,
            may_be_dynamic: true,
            max_len: None,
        };
        backlog.configure(settings);
        backlog
    }

    pub fn configure(&mut self, settings: &Settings) {
        self.splitter.settings = match settings.backlog() {
            Some(len) => {
                // If the tokens have to be written, their output must fit beside that of a stored batch.
                let writable =
                    (len - settings.limits.max_covered() - OUTPUT_MARGIN) / MAX_TOKEN_LEN;
                SplitSettings::within(writable.min(len / size_of::<Token>()))
            }
            None if settings.effort().is_thorough() => SplitSettings::THOROUGH,
            None => SplitSettings::QUICK,
        };
        (self.may_be_dynamic, self.max_len) =
            (settings.strategy != Strategy::Fixed, settings.backlog());
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self { splitter: self.splitter.try_clone_in(allocator)?, ..*self })
    }

    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.splitter.reserve()
    }

    pub fn heap_size(&self) -> usize {
        self.splitter.heap_size()
    }

    pub fn clear(&mut self) {
        self.splitter.clear();
        self.needs_bytes = false;
    }

    pub fn is_empty(&self) -> bool {
        self.splitter.segments().is_empty()
    }

    /// The most tokens that wait after a [`push`](Self::push).
    pub fn max_tokens(&self) -> usize {
        self.splitter.settings.max_tokens
    }

    /// How many tokens its segments have, or would have.
    pub fn tokens(&self) -> usize {
        self.splitter.segments().iter().map(|segment| segment.tokens).sum()
    }

    /// Whether it has to be written before the window slides, which leaves only its `history`.
    pub fn needs_more_than(&self, history: usize) -> bool {
        self.needs_bytes && self.bytes() > history
    }

    fn bytes(&self) -> usize {
        self.splitter.segments().iter().map(|segment| segment.bytes).sum()
    }

    /// Adds a segment of about so many `bits`, and writes what cannot wait with it.
    #[inline(always)]
    pub fn push<I: Isa>(
        &mut self,
        isa: I,
        segment: &Segment,
        form: Form,
        bits: usize,
        sink: &mut Sink,
    ) {
        let is_dense = form != Form::Tokens || bits > 7 * segment.bytes;
        let starts_block = is_dense && !self.needs_bytes && segment.bytes >= SHORT_SEGMENT;
        if form != self.form || starts_block || self.splitter.is_full() {
            let bytes = &sink.bytes[..sink.bytes.len() - segment.bytes];
            self.write(
                isa,
                Extent::All,
                &mut Sink { bytes, scratch: sink.scratch, writer: sink.writer },
            );
        }
        (self.form, self.needs_bytes) = (form, self.needs_bytes || is_dense);
        self.splitter.push(segment);
    }

    /// Whether some of it has to be written now.
    pub fn is_full(&self, sink: &Sink) -> bool {
        let tokens = sink.scratch.tokens.len();
        // Bytes with no tokens would outgrow the room for their output.
        let is_over = self.max_len.is_some() && self.form != Form::Tokens
            || !self.can_hold(tokens, sink.writer);
        is_over || self.splitter.is_full() || tokens > self.max_tokens()
    }

    /// Whether so many `tokens` can wait beside this step's output, which the caller may have no room for.
    fn can_hold(&self, tokens: usize, writer: &BitWriter) -> bool {
        self.max_len.is_none_or(|most| writer.position + tokens * size_of::<Token>() <= most)
    }

    /// Turns the segments into blocks, and writes them.
    #[inline(always)]
    pub fn write<I: Isa>(&mut self, isa: I, extent: Extent, sink: &mut Sink) {
        if self.is_empty() {
            return;
        }
        outline!(isa, {
            let Sink { bytes, scratch: Scratch { parsing, tokens, fixed_code, .. }, writer } = sink;
            self.splitter.merge(isa);
            if self.form == Form::Tokens {
                self.splitter.refine(tokens.as_slice());
            }
            let (segments, has_tokens) = (self.splitter.segments(), self.form == Form::Tokens);
            let may_wait = extent == Extent::Most && has_tokens && self.splitter.last_may_wait();
            let mut left = self.bytes();
            let (mut count, mut taken) = (0, 0);
            for Segment { counts, bytes: len, tokens: token_count } in segments {
                let is_last = count + 1 == segments.len();
                if is_last && may_wait && self.can_hold(*token_count, writer) {
                    break;
                }
                let block = Block {
                    bytes: bytes.len().checked_sub(left).map(|start| &bytes[start..][..*len]),
                    tokens: if has_tokens {
                        &tokens.as_slice()[taken..][..*token_count]
                    } else {
                        &[]
                    },
                    counts,
                    is_last: is_last && extent == Extent::Last,
                    may_be_dynamic: self.may_be_dynamic,
                };
                match self.form {
                    Form::Stored => {
                        write_stored(block.bytes.expect("they were kept"), block.is_last, writer)
                    }
                    _ => block.write(isa, &mut parsing.builder, fixed_code, writer),
                }
                (count, taken, left) = (count + 1, taken + block.tokens.len(), left - len);
            }
            tokens.remove_first(taken);
            self.splitter.remove_first(count);
            self.needs_bytes &= !self.is_empty();
        })
    }
}

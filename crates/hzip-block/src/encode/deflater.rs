//! From input to blocks, a step at a time.
//!
//! This is the one compressor under every interface. Its owner fills the parser's window, and takes a
//! *step* whenever that is full, or until it is empty at a flush. A step parses one batch, adds its
//! segment to the backlog, and writes the blocks that are due. Between steps it can stop for any time.

use core::ops::Range;

use hzip_cpu::memory::{Allocator, OutOfMemory};
use hzip_cpu::{Cpu, Isa, Kernel, outline};
use hzip_freq::SymbolCounts;
use hzip_lz77::{Form, Goal, Parser};

use super::backlog::{Backlog, Extent, OUTPUT_MARGIN, Sink};
use super::bit_writer::BitWriter;
use super::block::{Block, MAX_TOKEN_LEN, write_empty, write_few};
use super::code::CodeLengths;
use super::scratch::Scratch;
use super::segment::Segment;
use super::settings::Settings;
use super::split::{SplitSettings, estimate};
use super::two_pass::TwoPass;

/// A flush after each line makes blocks of a few dozen tokens. Up to so many are not even counted.
const FEW_TOKENS: usize = 64;

/// A stream's state. It allocates as the stream grows, unless it is told to [`reserve`](Self::reserve).
#[derive(Debug)]
pub(super) struct Deflater {
    cpu: Cpu,
    settings: Settings,
    pub parser: Parser,
    backlog: Backlog,
    two_pass: TwoPass,
    has_second_pass: bool,
}

impl Deflater {
    pub fn new(settings: Settings, cpu: Cpu, allocator: Allocator) -> Self {
        let effort = settings.effort();
        Self {
            cpu,
            settings,
            parser: Parser::new(effort, settings.limits, allocator),
            backlog: Backlog::new(&settings, allocator),
            two_pass: TwoPass::new(allocator),
            has_second_pass: effort.has_second_pass(),
        }
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self {
            parser: self.parser.try_clone_in(allocator)?,
            backlog: self.backlog.try_clone_in(allocator)?,
            two_pass: self.two_pass.try_clone_in(allocator)?,
            ..*self
        })
    }

    pub fn cpu(&self) -> Cpu {
        self.cpu
    }

    pub fn settings(&self) -> Settings {
        self.settings
    }

    /// Changes the level or the strategy, from the next step on. The limits must be the same.
    pub fn configure(&mut self, settings: Settings) {
        if settings != self.settings {
            let effort = settings.effort();
            self.parser.set_effort(effort);
            self.backlog.configure(&settings);
            (self.settings, self.has_second_pass) = (settings, effort.has_second_pass());
        }
    }

    /// Allocates all the state that it can need.
    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.parser.reserve()?;
        self.backlog.reserve()?;
        if self.has_second_pass { self.two_pass.reserve() } else { Ok(()) }
    }

    /// Allocates all the scratch that it can need, but for the output.
    pub fn reserve_scratch(&self, scratch: &mut Scratch) -> Result<(), OutOfMemory> {
        scratch.parsing.reserve(self.parser.has_passes())?;
        scratch.tokens.reserve(self.backlog.max_tokens() + Parser::MAX_TOKENS)
    }

    pub fn heap_size(&self) -> usize {
        self.parser.heap_size() + self.backlog.heap_size() + self.two_pass.heap_size()
    }

    /// Forgets all input, in constant time.
    pub fn reset(&mut self) {
        self.parser.reset();
        self.backlog.clear();
        self.two_pass.clear();
    }

    /// Whether it needs a step before it takes more.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.parser.room() == 0
    }

    /// Whether all input so far has been written.
    #[inline]
    pub fn is_drained(&self) -> bool {
        self.parser.waiting() == 0
    }

    /// Takes as much of `len` bytes as it has room for, and returns their place for the caller to fill.
    #[inline]
    pub fn take(&mut self, len: usize) -> Result<&mut [u8], OutOfMemory> {
        self.parser.append(len.min(self.parser.room()))
    }

    /// The most tokens that wait at any time in the next step.
    #[inline]
    pub fn max_tokens(&self) -> usize {
        self.backlog.tokens()
            + self.parser.max_tokens()
            + self.two_pass.second.max_tokens(&self.parser)
    }

    /// The most bytes that the next step writes.
    #[inline]
    pub fn max_output(&self) -> usize {
        MAX_TOKEN_LEN * self.max_tokens() + OUTPUT_MARGIN
    }

    /// Takes a step, and returns whether that reached the `goal`: never for [`Goal::More`]. After a failure
    /// it is as it was.
    pub fn step(
        &mut self,
        goal: Goal,
        scratch: &mut Scratch,
        writer: &mut BitWriter,
    ) -> Result<bool, OutOfMemory> {
        if self.parser.waiting() > 0 {
            return self.cpu.run(Step { deflater: self, goal, scratch, writer });
        }
        if goal == Goal::Finish {
            write_empty(true, writer);
        }
        Ok(true)
    }

    /// Parses a batch and writes what is due. Returns whether that was all the input.
    #[inline(always)]
    fn advance<I: Isa>(
        &mut self,
        isa: I,
        goal: Goal,
        scratch: &mut Scratch,
        writer: &mut BitWriter,
    ) -> Result<bool, OutOfMemory> {
        let has_kept = self.two_pass.second.lag(&self.parser).is_some();
        if self.has_second_pass || has_kept {
            self.two_pass.reserve()?;
            self.backlog.reserve()?;
            scratch.tokens.reserve(SplitSettings::THOROUGH.max_tokens + Parser::MAX_TOKENS)?;
            scratch.parsing.reserve(true)?;
        }
        if has_kept && !self.has_second_pass {
            // The level has changed.
            self.second_pass(isa, scratch, writer);
            self.write_due(isa, None, scratch, writer);
            return Ok(false);
        }
        let before = scratch.tokens.len();
        scratch.tokens.reserve(before + self.parser.max_tokens())?;
        let step = self.parser.prepare(isa, goal, &mut scratch.parsing)?;
        let end = (step.bytes() == self.parser.waiting()).then_some(goal);
        let is_first_pass = self.has_second_pass && step.is_by_passes();
        // It is a block by itself, so a short stream never needs a backlog.
        let is_alone = end.is_some()
            && self.backlog.is_empty()
            && step.form() == Form::Tokens
            && !is_first_pass;
        if !is_alone {
            self.backlog.reserve()?;
        }
        let range = self.parser.parse(isa, &step, &mut scratch.parsing, &mut scratch.tokens);
        let is_last = goal == Goal::Finish;
        if is_alone && scratch.tokens.len() <= FEW_TOKENS {
            let few = (scratch.tokens.as_slice(), &self.parser.bytes()[range]);
            write_few(isa, few, &scratch.fixed_code, is_last, writer);
            scratch.tokens.truncate(0);
            return Ok(true);
        }
        let (segment, bits) = self.count(isa, step.form(), range.clone(), before, scratch);
        self.parser.learn(range.len(), &segment.counts, bits as u32);
        if is_alone {
            let (bytes, tokens) = (Some(&self.parser.bytes()[range]), scratch.tokens.as_slice());
            let block = Block {
                bytes,
                tokens,
                counts: &segment.counts,
                is_last,
                may_be_dynamic: self.backlog.may_be_dynamic,
            };
            block.write(isa, &mut scratch.parsing.builder, &scratch.fixed_code, writer);
            scratch.tokens.truncate(0);
            return Ok(true);
        }
        if is_first_pass {
            self.two_pass.second.keep(&self.parser, &step, range.start, &scratch.parsing);
            self.two_pass.blocks.push(&segment);
            scratch.tokens.truncate(before);
            if end.is_none() && !self.two_pass.is_full() && !self.parser.may_slide() {
                return Ok(false);
            }
            self.second_pass(isa, scratch, writer);
        } else {
            let sink = &mut Sink { bytes: &self.parser.bytes()[..range.end], scratch, writer };
            self.backlog.push(isa, &segment, step.form(), bits, sink);
        }
        self.write_due(isa, end, scratch, writer);
        Ok(end.is_some())
    }

    /// Writes the blocks that cannot wait: all of them if the input is at its `end`.
    #[inline(always)]
    fn write_due<I: Isa>(
        &mut self,
        isa: I,
        end: Option<Goal>,
        scratch: &mut Scratch,
        writer: &mut BitWriter,
    ) {
        let sink =
            &mut Sink { bytes: &self.parser.bytes()[..self.parser.parsed()], scratch, writer };
        let extent = match end {
            Some(Goal::Finish) => Extent::Last,
            Some(_) => Extent::All,
            None if self.parser.may_slide()
                && self.backlog.needs_more_than(self.settings.limits.history) =>
            {
                Extent::All
            }
            None if self.backlog.is_full(sink) => Extent::Most,
            None => return,
        };
        self.backlog.write(isa, extent, sink);
    }

    /// Moves all the batches that wait for the second pass to the backlog.
    #[inline(always)]
    fn second_pass<I: Isa>(&mut self, isa: I, scratch: &mut Scratch, writer: &mut BitWriter) {
        outline!(isa, {
            self.two_pass.blocks.merge(isa);
            let mut before = scratch.tokens.len();
            while let Some(range) = self.two_pass.parse_next(isa, &mut self.parser, scratch) {
                let (segment, bits) = self.count(isa, Form::Tokens, range.clone(), before, scratch);
                let sink = &mut Sink { bytes: &self.parser.bytes()[..range.end], scratch, writer };
                self.backlog.push(isa, &segment, Form::Tokens, bits, sink);
                // The last one may end the stream, which the caller knows.
                if self.backlog.is_full(sink) && self.two_pass.second.lag(&self.parser).is_some() {
                    self.backlog.write(isa, Extent::Most, sink);
                }
                before = scratch.tokens.len();
            }
        })
    }

    /// The segment for a `range` of the parser's bytes, whose tokens follow the first `before`, and about
    /// how many bits it takes.
    #[inline(always)]
    fn count<I: Isa>(
        &self,
        isa: I,
        form: Form,
        range: Range<usize>,
        before: usize,
        scratch: &Scratch,
    ) -> (Segment, usize) {
        let bytes = range.len();
        let (counts, tokens) = match form {
            Form::Tokens => (scratch.tokens.count_from(isa, before), scratch.tokens.len() - before),
            Form::Literals => {
                (SymbolCounts::of_literals(self.cpu, &self.parser.bytes()[range]), bytes)
            }
            Form::Stored => (SymbolCounts::EMPTY, bytes),
        };
        let codewords = match (form, self.backlog.may_be_dynamic) {
            (Form::Tokens, true) => outline!(isa, estimate(&counts, &SymbolCounts::EMPTY)) as usize,
            (Form::Tokens, false) => CodeLengths::FIXED.cost(&counts),
            _ => 8 * bytes,
        };
        (Segment { counts, bytes, tokens }, codewords + counts.extra_bits() as usize)
    }
}

/// Fills `window` from the start of `input`, which moves on. `visit` sees each piece while the first-level
/// cache still holds it.
#[inline]
pub(super) fn copy_in(input: &mut &[u8], window: &mut [u8], mut visit: impl FnMut(&[u8])) {
    for piece in window.chunks_mut(4096) {
        piece.copy_from_slice(input.split_off(..piece.len()).expect("the input is long enough"));
        visit(piece);
    }
}

struct Step<'a, 'w> {
    deflater: &'a mut Deflater,
    goal: Goal,
    scratch: &'a mut Scratch,
    writer: &'a mut BitWriter<'w>,
}

impl Kernel for Step<'_, '_> {
    type Output = Result<bool, OutOfMemory>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        self.deflater.advance(isa, self.goal, self.scratch, self.writer)
    }
}

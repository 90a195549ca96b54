//! The one serial reader that every way of decompressing goes through.
//!
//! It alone gives verdicts. Other threads only offer it hints, each of which is the result of
//! decoding from some bit on; it takes one if it comes to stand on exactly that bit.

mod blocks;
mod container;

use super::ahead::{Guess, Slice, Span};
use super::header::HeaderParser;
use super::input::Input;
use super::sums::{BadFrame, Sums};
use super::walk::Event;
use super::window::{BUFFER_LEN, Window};
use super::workspace::Lease;
use super::{DecodeOptions, DecodeSummary};
use crate::{Error, Result};
use hzip_block::tag::Tag;
use std::io::Read;
use std::ops::Range;

/// What comes next in the input.
enum Phase<'a> {
    Start,
    GzipHeader(HeaderParser),
    Blocks,
    Span(Span),
    Guess(Guess<'a>),
    Trailer,
    /// What follows the last member has been zeros so far.
    Zeros,
    PassThrough,
    Failed(Error),
    Done,
}

/// What a step leaves to be done before the next.
enum Then {
    Continue,
    HandOut,
    WaitForInput,
    StartThreads,
}

pub(super) struct Engine<'a> {
    options: DecodeOptions,
    phase: Phase<'a>,
    /// The bit of the input that is read next.
    position: u64,
    input_ended: bool,
    workspace: Lease,
    window: Window,
    sums: Sums,
    /// Where the current block starts, and the tag that it is.
    block_start: u64,
    block_tag: Option<Tag>,
    /// Whether the last thing read was of a kind that other threads can find.
    findable: bool,
    /// The output that is handed out: a part of `lent`, or else of the workspace's buffer.
    output: Range<usize>,
    lent: Option<Slice>,
    /// If set, it is cleared and [`Self::advance`] returns as soon as there is work for other threads.
    pub(super) awaits_threads: bool,
    pub(super) summary: DecodeSummary,
    /// What happened after `output`, if anyone is watching.
    pub(super) events: Option<Vec<Event>>,
}

impl<'a> Engine<'a> {
    /// An engine for input that starts at `offset` of its source.
    pub(super) fn new(options: &DecodeOptions, offset: u64) -> Self {
        let mut workspace = Lease::new();
        if workspace.buffer.is_empty() {
            workspace.buffer = vec![0; BUFFER_LEN];
        }
        Self {
            options: options.clone(),
            phase: Phase::Start,
            position: offset * 8,
            input_ended: false,
            workspace,
            window: Window::default(),
            sums: Sums::new(options.format),
            block_start: 0,
            block_tag: None,
            findable: false,
            output: 0..0,
            lent: None,
            awaits_threads: false,
            summary: DecodeSummary::default(),
            events: None,
        }
    }

    /// Starts recording [`Event`]s.
    pub(super) fn watch(&mut self) {
        self.events = Some(Vec::new());
        self.workspace.inflater.measure_blocks(true);
    }

    pub(super) fn options(&self) -> &DecodeOptions {
        &self.options
    }

    /// Whether a frame of the current member has been at odds with its tag.
    pub(super) fn doubts_a_frame(&self) -> bool {
        self.sums.first_bad_frame.is_some() || self.sums.has_misplaced_tag
    }

    /// The output that is ready and has not been consumed.
    pub(super) fn output(&self) -> &[u8] {
        &self.lent.as_deref().unwrap_or(&self.workspace.buffer)[self.output.clone()]
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.output.start += len.min(self.output.len());
    }

    /// Replaces the output with the next, and returns false at the end. All the bytes before a
    /// fault come out before its error does. Only after [`Error::Read`] can it go on.
    pub(super) fn advance<R: Read>(&mut self, input: &mut Input<'_, '_, 'a, R>) -> Result<bool> {
        (self.output, self.lent) = (0..0, None);
        loop {
            self.window.make_room(&mut self.workspace.buffer);
            let then = self.step(input).unwrap_or_else(|error| self.fail(error));
            if matches!(then, Then::Continue) {
                continue;
            }
            if self.hand_out() || self.events.as_ref().is_some_and(|events| !events.is_empty()) {
                self.options.progress.report(self.offset());
                return Ok(true);
            }
            match (&self.phase, then) {
                (Phase::Failed(error), _) => return Err(copy_of(error)),
                (Phase::Done, _) => return Ok(false),
                (_, Then::StartThreads) => return Ok(true),
                (_, Then::WaitForInput) => {
                    self.input_ended = !input.wait_for_more().map_err(Error::Read)?
                }
                _ => {}
            }
        }
    }

    fn step<R: Read>(&mut self, input: &mut Input<'_, '_, 'a, R>) -> Result<Then> {
        let offset = self.offset();
        match &mut self.phase {
            Phase::Blocks => self.read_blocks(input),
            Phase::Span(_) => Ok(self.copy_span()),
            Phase::Guess(_) => self.replay_guess(),
            Phase::Start => self.read_start(input.bytes_from(offset)),
            Phase::GzipHeader(_) => self.read_gzip_header(input.bytes_from(offset)),
            Phase::Trailer => self.read_trailer(input.bytes_from(offset)),
            Phase::Zeros => Ok(self.skip_zeros(input.bytes_from(offset))),
            Phase::PassThrough => Ok(self.pass_through(input.bytes_from(offset))),
            Phase::Failed(_) | Phase::Done => Ok(Then::HandOut),
        }
    }

    /// The byte that holds the next bit.
    fn offset(&self) -> u64 {
        self.position / 8
    }

    fn skip_bytes(&mut self, len: usize) {
        self.position += len as u64 * 8;
    }

    /// What to do when `at_hand`, the bytes from the offset on, are too few.
    fn starved(&self, at_hand: &[u8]) -> Result<Then> {
        let offset = self.offset() + at_hand.len() as u64;
        if self.input_ended { Err(Error::Truncated { offset }) } else { Ok(Then::WaitForInput) }
    }

    fn fail(&mut self, error: Error) -> Then {
        let first_damage = |BadFrame { offset, cause }| Error::Corrupt { offset, cause };
        self.phase = Phase::Failed(self.sums.first_bad_frame.map_or(error, first_damage));
        Then::HandOut
    }

    /// Records an event, which then has to be handed out before anything else is decoded.
    fn report(&mut self, event: impl FnOnce(&Self) -> Event) -> Then {
        let Some(event) = self.events.is_some().then(|| event(self)) else { return Then::Continue };
        self.events.get_or_insert_default().push(event);
        Then::HandOut
    }

    fn update_sums(&mut self) {
        let unsummed = &self.workspace.buffer[self.window.take_unsummed()];
        if !unsummed.is_empty() {
            self.sums.since_tag.update(unsummed);
        }
    }

    /// Makes what is decoded the output, as far as the limit allows. Returns whether there is any.
    fn hand_out(&mut self) -> bool {
        self.update_sums();
        self.output =
            self.lent.as_ref().map_or(self.window.take_unreleased(), |lent| 0..lent.len());
        if let Some(limit) = self.options.max_output
            && self.output.len() as u64 > limit - self.summary.original_len
        {
            self.output.end = self.output.start + (limit - self.summary.original_len) as usize;
            self.phase = Phase::Failed(Error::TooLarge { limit });
        }
        self.summary.original_len += self.output.len() as u64;
        if self.output.is_empty() {
            self.lent = None;
        }
        !self.output.is_empty()
    }
}

/// A verdict is given again on every later call.
fn copy_of(verdict: &Error) -> Error {
    match *verdict {
        Error::Truncated { offset } => Error::Truncated { offset },
        Error::Corrupt { offset, cause } => Error::Corrupt { offset, cause },
        Error::NotGzip { looks_like } => Error::NotGzip { looks_like },
        Error::TooLarge { limit } => Error::TooLarge { limit },
        ref other => Error::Read(std::io::Error::other(other.to_string())),
    }
}

//! The one serial reader that every way of decompressing goes through.
//!
//! It drives hzip-block's state machine, which gives every verdict. Other threads only offer it
//! hints, each of which is the result of decoding from some bit on; it takes one if the machine
//! comes to stand on exactly that bit, and lets the machine skip those blocks.

mod hints;

use super::ahead::{Guess, Slice, Span};
use super::input::Input;
use super::window::{BUFFER_LEN, Window};
use super::workspace::{Lease, Workspace};
use super::{DecodeOptions, DecodeSummary};
use crate::{Error, Result};
use hzip_block::container::Checksum;
use hzip_block::decode::{BlockEvents, BlockKind, BlockStats, Event, Failure, Machine};
use std::io::Read;
use std::ops::Range;

/// Where the next output comes from.
enum Phase<'a> {
    Machine,
    Span(Span),
    /// With the checksum of what it has given so far.
    Guess(Guess<'a>, Checksum),
    Failed(Failure),
    TooLarge {
        limit: u64,
    },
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
    machine: Machine,
    input_ended: bool,
    workspace: Lease,
    window: Window,
    /// Whether the last thing read was of a kind that other threads can find.
    findable: bool,
    after_tag: bool,
    /// The output that is handed out: a part of `lent`, or else of the workspace's buffer.
    output: Range<usize>,
    lent: Option<Slice>,
    /// If set, it is cleared and [`Self::advance`] returns as soon as there is work for other threads.
    pub(super) awaits_threads: bool,
    pub(super) summary: DecodeSummary,
    is_watched: bool,
    /// What happened after `output`, if it is watched.
    event: Option<Event>,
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
            phase: Phase::Machine,
            machine: Machine::at_member(options.rules(), offset),
            input_ended: false,
            workspace,
            window: Window::default(),
            findable: false,
            after_tag: false,
            output: 0..0,
            lent: None,
            awaits_threads: false,
            summary: DecodeSummary::default(),
            is_watched: false,
            event: None,
        }
    }

    /// Makes [`Self::advance`] return at every block and every other event.
    pub(super) fn watch(&mut self) {
        self.is_watched = true;
        self.workspace.inflater.measure_blocks(true);
    }

    pub(super) fn options(&self) -> &DecodeOptions {
        &self.options
    }

    /// Whether a frame of the current member has been at odds with its tag.
    pub(super) fn doubts_a_frame(&self) -> bool {
        self.machine.doubts_a_frame()
    }

    pub(super) fn machine(&self) -> &Machine {
        &self.machine
    }

    pub(super) fn event(&self) -> Option<Event> {
        self.event
    }

    pub(super) fn block_stats(&self) -> Option<BlockStats> {
        self.workspace.inflater.stats()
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
        (self.output, self.lent, self.event) = (0..0, None, None);
        self.machine.set_block_events(if self.is_watched {
            BlockEvents::All
        } else if self.awaits_threads || input.ahead.is_some() {
            BlockEvents::NearDynamic
        } else {
            BlockEvents::Few
        });
        loop {
            self.window.make_room(&mut self.workspace.buffer);
            let then = self.step(input).unwrap_or_else(|failure| {
                self.phase = Phase::Failed(failure);
                Then::HandOut
            });
            if matches!(then, Then::Continue) {
                continue;
            }
            self.summary.update(&self.machine);
            if self.hand_out() || self.event.is_some() {
                self.options.progress.report(self.machine.offset());
                return Ok(true);
            }
            match (&self.phase, then) {
                (&Phase::Failed(failure), _) => return Err(failure.into()),
                (&Phase::TooLarge { limit }, _) => return Err(Error::TooLarge { limit }),
                (Phase::Done, _) => return Ok(false),
                (_, Then::StartThreads) => return Ok(true),
                (_, Then::WaitForInput) => {
                    self.input_ended = !input.wait_for_more().map_err(Error::Read)?
                }
                _ => {}
            }
        }
    }

    fn step<R: Read>(&mut self, input: &mut Input<'_, '_, 'a, R>) -> Result<Then, Failure> {
        match &mut self.phase {
            Phase::Machine => match self.look_for_help(input) {
                Some(then) => Ok(then),
                None => self.step_machine(input),
            },
            Phase::Span(_) => Ok(self.copy_span()),
            Phase::Guess(..) => self.replay_guess(),
            Phase::Failed(_) | Phase::TooLarge { .. } | Phase::Done => Ok(Then::HandOut),
        }
    }

    fn step_machine<R: Read>(&mut self, input: &mut Input<'_, '_, 'a, R>) -> Result<Then, Failure> {
        let offset = self.machine.offset();
        let bytes = input.bytes_from(offset);
        let at_hand = offset + bytes.len() as u64;
        let Workspace { inflater, buffer } = &mut *self.workspace;
        let event = self.window.write(buffer, |output, written| {
            self.machine.step(inflater, bytes, self.input_ended, output, written)
        })?;
        self.window.limit_history(self.machine.history_len());
        match event {
            Event::OutputFull => return Ok(Then::HandOut),
            Event::NeedsInput => {
                // The input at hand may be a piece, with another after it.
                let offset = self.machine.offset();
                let has_more = offset + input.bytes_from(offset).len() as u64 > at_hand;
                return Ok(if has_more { Then::Continue } else { Then::WaitForInput });
            }
            Event::End => {
                self.phase = Phase::Done;
                return Ok(Then::HandOut);
            }
            Event::MemberStart { .. } => self.findable = self.machine.summary().members > 0,
            Event::Block { .. } => self.findable = inflater.block_kind() == BlockKind::Dynamic,
            Event::Tag { .. } => self.findable = true,
            _ => {}
        }
        self.after_tag = matches!(event, Event::Tag { .. });
        self.event = self.is_watched.then_some(event);
        Ok(if self.is_watched { Then::HandOut } else { Then::Continue })
    }

    /// Makes what is decoded the output, as far as the limit allows. Returns whether there is any.
    fn hand_out(&mut self) -> bool {
        self.output =
            self.lent.as_ref().map_or(self.window.take_unreleased(), |lent| 0..lent.len());
        if let Some(limit) = self.options.max_output
            && self.output.len() as u64 > limit - self.summary.original_len
        {
            self.output.end = self.output.start + (limit - self.summary.original_len) as usize;
            self.phase = Phase::TooLarge { limit };
        }
        self.summary.original_len += self.output.len() as u64;
        if self.output.is_empty() {
            self.lent = None;
        }
        !self.output.is_empty()
    }
}

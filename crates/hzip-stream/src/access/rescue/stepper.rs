//! Decoding without consuming, so that the same bytes can be tried in another way.

use crate::error::{Error, Result};
use crate::read::Window;
use hzip_block::Format;
use hzip_block::decode::{BlockEvents, BlockKind, Event, Machine, Rules};
use hzip_chunk::Source;
use hzip_freq::alphabet::WINDOW;
use std::ops::Range;

/// One member, and nothing kept of its header.
const RULES: Rules = {
    let mut rules = Rules::one_stream(Format::Gzip);
    rules.header_field_limit = 0;
    rules
};

/// This many bytes of output cost about as much as one of input.
const OUTPUT_PER_WORK: usize = 16;

/// Why a [step](Stepper::step) ended.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// It can go on.
    Event(Event),
    /// All the input before the limit is decoded.
    Limit,
    /// The member has ended, soundly if its start was seen.
    End,
    /// The input is not valid, or ends, at this offset.
    Fault(u64),
}

/// Drives the state machine over the bytes ahead in a source. Offsets are the source's.
pub(super) struct Stepper {
    pub(super) machine: Machine,
    window: Window,
    output: Range<usize>,
    needs_input: bool,
    /// What it has done since it was started, in bytes of input.
    pub(super) work: u64,
}

impl Stepper {
    pub(super) fn new() -> Self {
        let (machine, window) = (Machine::new(RULES), Window::new());
        Self { machine, window, output: 0..0, needs_input: false, work: 0 }
    }

    pub(super) fn start_at_member(&mut self, offset: u64) {
        self.start(Machine::at_member(RULES, offset));
    }

    /// It reports the end of every block.
    pub(super) fn start_at_block(&mut self, offset: u64) {
        self.start(Machine::at_block(RULES, offset * 8));
        self.machine.set_block_events(BlockEvents::All);
    }

    fn start(&mut self, machine: Machine) {
        (self.machine, self.needs_input, self.work) = (machine, false, 0);
        self.window.clear();
    }

    /// Lets matches reach before the start, for one who asks only whether the blocks are valid.
    pub(super) fn make_up_history(&mut self) {
        self.window.remember(&[0; WINDOW]);
    }

    /// The data of the last step.
    pub(super) fn output(&self) -> &[u8] {
        self.window.bytes(self.output.clone())
    }

    /// The kind of the block that it is in, or has just passed.
    pub(super) fn block_kind(&mut self) -> BlockKind {
        self.window.inflater().block_kind()
    }

    /// Decodes up to the next event, from the input before `limit`.
    pub(super) fn step(&mut self, source: &mut Source<'_>, limit: u64) -> Result<Step> {
        let has_ended = self.needs_input && !source.read_more(0).map_err(Error::Read)?;
        let offset = self.machine.offset();
        let at_hand = &source.buffered()[(offset - source.position()) as usize..];
        let is_limited = limit - offset <= at_hand.len() as u64;
        let bytes = if is_limited { &at_hand[..(limit - offset) as usize] } else { at_hand };
        self.window.make_room();
        let result = self.window.step(&mut self.machine, bytes, has_ended);
        self.output = self.window.take_unreleased();
        self.work += self.machine.offset() - offset + (self.output.len() / OUTPUT_PER_WORK) as u64;
        self.needs_input = matches!(result, Ok(Event::NeedsInput)) && !is_limited;
        Ok(match result {
            Ok(Event::NeedsInput) if is_limited => Step::Limit,
            Ok(Event::End) => Step::End,
            Ok(event) => Step::Event(event),
            Err(failure) => Step::Fault(match failure.into() {
                Error::Truncated { offset } | Error::Corrupt { offset, .. } => offset,
                _ => offset,
            }),
        })
    }
}

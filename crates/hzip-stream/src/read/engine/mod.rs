//! The one serial reader that every way of decompressing goes through.
//!
//! It drives hzip-block's state machine, which gives every verdict, and lets it skip the blocks
//! that other threads have decoded. It waits for input only when all that it has is decoded and out.

mod direct;

use super::flood::Flood;
use super::input::Input;
use super::options::{DecodeOptions, DecodeSummary, PIECE_LEN};
use super::parallel::{BlockEnd, Boundary, Slice, Span, tag_at};
use super::window::Window;
use crate::error::{Error, Result};
use crate::legacy;
use hzip_block::Status;
use hzip_block::decode::{BlockEvents, BlockKind, BlockStats, Event, Failure, Machine};
use hzip_block::tag::Tag;
use hzip_freq::alphabet::WINDOW;
use std::io::Read;
use std::ops::Range;

/// With fewer pieces of input than this, starting threads costs more than they save.
const MIN_PIECES: u64 = 4;

/// Members that are shorter than this on average are not worth a search.
const MIN_MEMBER_LEN: u64 = 64;

/// Why [`Engine::advance`] returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    /// There is output, or an event that is watched, or both.
    Output,
    /// Threads would pay from here on. It says so once.
    WantsThreads,
    End,
}

/// The events at which the engine returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Watch {
    Nothing,
    AllButBlocks,
    /// All, but for the [ends of blocks](Engine::block_ends) inside the output of other threads.
    Boundaries,
    All,
}

/// Where the next output comes from.
enum Phase {
    Machine,
    Span(Span),
    Legacy(Box<legacy::Decoder>),
    Failed(Failure),
    TooLarge { limit: u64 },
    Done,
}

/// What is to be done before decoding goes on.
enum Then {
    Continue,
    HandOut,
    StartThreads,
}

pub(crate) struct Engine {
    pub(super) options: DecodeOptions,
    phase: Phase,
    machine: Machine,
    input_ended: bool,
    /// Whether the machine has taken all that it can of the input at hand.
    needs_input: bool,
    window: Window,
    may_ask_for_threads: bool,
    /// Whether the last thing read was of a kind that a search can find.
    is_findable: bool,
    flood: Flood,
    /// The output that is handed out: a part of `worker_slice`, or else of the window.
    output: Range<usize>,
    worker_slice: Option<Slice>,
    pub summary: DecodeSummary,
    watch: Watch,
    /// What happened after `output`, if it is watched.
    pub event: Option<Event>,
}

impl Engine {
    /// An engine for input that starts at `offset` of its source.
    pub(super) fn new(options: &DecodeOptions, offset: u64, watch: Watch) -> Self {
        let mut window = Window::new();
        window.inflater().measure_blocks(watch == Watch::All);
        let mut rules = options.rules();
        rules.legacy = options.legacy;
        Self {
            options: options.clone(),
            phase: Phase::Machine,
            machine: Machine::at_member(rules, offset),
            input_ended: false,
            needs_input: false,
            window,
            may_ask_for_threads: options.threads.count() > 1 && watch != Watch::All,
            is_findable: false,
            flood: Flood::default(),
            output: 0..0,
            worker_slice: None,
            summary: DecodeSummary::default(),
            watch,
            event: None,
        }
    }

    pub(crate) fn machine(&self) -> &Machine {
        &self.machine
    }

    /// The byte of the input that is read next.
    fn offset(&self) -> u64 {
        match &self.phase {
            Phase::Legacy(decoder) => decoder.offset(),
            _ => self.machine.offset(),
        }
    }

    /// Whether a member has ended soundly, and nothing after it has been taken.
    pub(crate) fn is_between_members(&self) -> bool {
        self.summary.members > 0 && self.offset() == self.summary.compressed_len
    }

    pub(super) fn block_stats(&mut self) -> Option<BlockStats> {
        self.window.inflater().stats()
    }

    /// The output that is ready and has not been consumed.
    pub(crate) fn output(&self) -> &[u8] {
        match &self.worker_slice {
            Some(slice) => &slice[self.output.clone()],
            None => self.window.bytes(self.output.clone()),
        }
    }

    /// The ends of blocks in the output that are no event, under [`Watch::Boundaries`].
    pub(crate) fn block_ends(&self) -> &[BlockEnd] {
        self.worker_slice.as_ref().map_or(&[], |slice| &slice.block_ends)
    }

    /// What `inspect` says of the output. A worker may have asked it already.
    pub(super) fn inspected<T: 'static>(&mut self, inspect: impl Fn(&[u8]) -> T) -> T {
        let whole = self.worker_slice.as_mut().filter(|slice| slice.len() == self.output.len());
        let note = whole.and_then(|slice| slice.note.take()?.into_inner().ok()?.downcast().ok());
        note.map_or_else(|| inspect(self.output()), |found| *found)
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.output.start += len.min(self.output.len());
    }

    /// Replaces the output with the next. All the bytes before a fault come out before its error
    /// does. Only after [`Error::Read`] can it go on.
    pub(super) fn advance<R: Read>(&mut self, input: &mut Input<'_, '_, R>) -> Result<Step> {
        (self.output, self.worker_slice, self.event) = (0..0, None, None);
        loop {
            if self.needs_input && matches!(self.phase, Phase::Machine | Phase::Legacy(_)) {
                self.input_ended = !input.wait_for_more().map_err(Error::Read)?;
                self.needs_input = false;
            }
            let seeks_work = input.ahead.is_some() || self.threads_would_pay(input);
            self.choose_events(seeks_work);
            let then = self.decode(input, seeks_work).unwrap_or_else(|failure| {
                self.phase = Phase::Failed(failure);
                Then::HandOut
            });
            self.summary.update(&self.machine);
            if self.hand_out() || self.event.is_some() {
                self.options.progress.report(self.offset());
                return Ok(Step::Output);
            }
            match (&self.phase, then) {
                (&Phase::Failed(failure), _) => return Err(failure.into()),
                (&Phase::TooLarge { limit }, _) => return Err(Error::TooLarge { limit }),
                (Phase::Done, _) => return Ok(Step::End),
                (_, Then::StartThreads) => {
                    self.may_ask_for_threads = false;
                    return Ok(Step::WantsThreads);
                }
                _ => {}
            }
        }
    }

    /// Each event costs a little, which matters in a file of tiny blocks or members.
    fn choose_events(&mut self, seeks_work: bool) {
        self.machine.set_block_events(match self.watch {
            Watch::All | Watch::Boundaries => BlockEvents::All,
            _ if self.flood.is_on() => BlockEvents::Few,
            Watch::Nothing if !seeks_work => BlockEvents::Few,
            _ => BlockEvents::NearDynamic,
        });
    }

    fn threads_would_pay<R: Read>(&self, Input { source, .. }: &Input<'_, '_, R>) -> bool {
        let DecodeOptions { threads, piece_len, .. } = &self.options;
        let at_hand = source.position() + source.buffered().len() as u64;
        let pieces = at_hand / piece_len.unwrap_or(PIECE_LEN) as u64;
        self.may_ask_for_threads
            && pieces >= if threads.are_running() { 1 } else { MIN_PIECES }
            && threads.slots() > 1
    }

    fn decode<R: Read>(
        &mut self,
        input: &mut Input<'_, '_, R>,
        seeks_work: bool,
    ) -> Result<Then, Failure> {
        loop {
            self.window.make_room();
            let then = match self.phase {
                Phase::Machine => {
                    let is_at_boundary =
                        seeks_work && !self.flood.is_on() && self.machine.is_between_blocks();
                    match is_at_boundary.then(|| self.ask_workers(input)).flatten() {
                        Some(then) => then,
                        None => self.step_machine(input, None)?,
                    }
                }
                Phase::Span(_) => self.take_span(input),
                Phase::Legacy(_) => self.step_legacy(input)?,
                Phase::Failed(_) | Phase::TooLarge { .. } | Phase::Done => Then::HandOut,
            };
            if !matches!(then, Then::Continue) {
                return Ok(then);
            }
        }
    }

    /// The data goes to the window, or to a `place` after so many bytes.
    #[inline(always)]
    fn step_machine<R: Read>(
        &mut self,
        input: &mut Input<'_, '_, R>,
        place: Option<(&mut [u8], &mut usize)>,
    ) -> Result<Then, Failure> {
        let offset = self.machine.offset();
        let bytes = input.bytes_from(offset);
        let at_hand = offset + bytes.len() as u64;
        let result = match place {
            Some((out, written)) => {
                self.machine.step(self.window.inflater(), bytes, self.input_ended, out, written)
            }
            None => self.window.step(&mut self.machine, bytes, self.input_ended),
        };
        // Copying the result, as `?` would, takes a tenth of the time of a flushed line.
        let event = match &result {
            Ok(event) => event,
            Err(failure) => return Err(*failure),
        };
        let was_dynamic = self.window.inflater().block_kind() == BlockKind::Dynamic;
        let is_flood_event =
            matches!(event, Event::Tag { .. } | Event::Block { .. } | Event::MemberStart { .. });
        if is_flood_event && self.flood.note(event, self.machine.offset()) {
            self.choose_events(input.ahead.is_some() || self.may_ask_for_threads);
        }
        match event {
            Event::OutputFull => return Ok(Then::HandOut),
            Event::NeedsInput => return Ok(self.ask_for_input(input, at_hand)),
            Event::Legacy => {
                self.phase = Phase::Legacy(legacy::Decoder::new(self.machine.offset()).into());
                return Ok(Then::Continue);
            }
            Event::End => {
                self.phase = Phase::Done;
                return Ok(Then::HandOut);
            }
            Event::MemberStart { offset, .. } => {
                let members = self.machine.summary().members;
                self.is_findable = members > 0 && offset / members >= MIN_MEMBER_LEN;
            }
            Event::Block { .. } => self.is_findable = was_dynamic,
            Event::Tag { tag, .. } => self.is_findable = matches!(tag, Tag::FrameEnd(_)),
            _ => {}
        }
        let is_watched = match event {
            Event::Block { .. } => matches!(self.watch, Watch::All | Watch::Boundaries),
            _ => self.watch != Watch::Nothing,
        };
        if !is_watched {
            return Ok(Then::Continue);
        }
        self.event = Some(*event);
        Ok(Then::HandOut)
    }

    fn step_legacy<R: Read>(&mut self, input: &mut Input<'_, '_, R>) -> Result<Then, Failure> {
        let Phase::Legacy(decoder) = &mut self.phase else { unreachable!("a member is open") };
        let bytes = input.bytes_from(decoder.offset());
        let at_hand = decoder.offset() + bytes.len() as u64;
        let status = self.window.step_legacy(decoder, bytes, self.input_ended);
        self.summary.legacy = decoder.method();
        match status? {
            Status::OutputFull => return Ok(Then::HandOut),
            Status::NeedsInput => return Ok(self.ask_for_input(input, at_hand)),
            Status::StreamEnd => self.machine.skip_member(decoder.offset(), decoder.crc()),
        }
        self.phase = Phase::Machine;
        Ok(Then::Continue)
    }

    /// The input up to `at_hand` was too little. It may be a piece, with another after it.
    #[inline]
    fn ask_for_input<R: Read>(&mut self, input: &mut Input<'_, '_, R>, at_hand: u64) -> Then {
        let offset = self.offset();
        self.needs_input = offset + input.bytes_from(offset).len() as u64 <= at_hand;
        if self.needs_input { Then::HandOut } else { Then::Continue }
    }

    /// Between blocks, asks for threads if there is work for them, or takes what they have done.
    fn ask_workers<R: Read>(&mut self, input: &mut Input<'_, '_, R>) -> Option<Then> {
        let position = self.machine.position();
        let bytes = input.bytes_from(position / 8);
        let frame = self.machine.open_frame();
        if self.may_ask_for_threads {
            let next_frame = match tag_at(bytes, position % 8) {
                Some(Tag::Frame(frame)) => Some(frame),
                _ => frame,
            };
            // Stored data is copied too quickly to repay the start of threads.
            let has_work = next_frame
                .map_or(self.is_findable, |frame| frame.original_len > frame.compressed_len);
            return has_work.then_some(Then::StartThreads);
        }
        let history = self.window.history();
        let boundary =
            Boundary { machine: &self.machine, position, history, is_findable: self.is_findable };
        let ahead = input.ahead.as_mut()?;
        let span = ahead.span_at(&mut input.source, &boundary);
        let seeks_work = !ahead.is_paused_at(position / 8);
        self.choose_events(seeks_work);
        let span = span?;
        (self.phase, self.is_findable) = (Phase::Span(span), frame.is_none() || self.is_findable);
        Some(Then::Continue)
    }

    fn take_span<R: Read>(&mut self, input: &mut Input<'_, '_, R>) -> Then {
        let (Phase::Span(span), Some(ahead)) = (&mut self.phase, &mut input.ahead) else {
            unreachable!("spans come from threads")
        };
        match (&span.slice, span.sum) {
            (None, None) => *span = ahead.next_span(),
            (None, Some(sum)) => {
                self.machine.skip_blocks(span.end.position, span.end.last, sum);
                self.phase = Phase::Machine;
            }
            // Short slices are gathered, for fewer writes.
            (Some(slice), _) if slice.len() < WINDOW.min(self.window.room()) && slice.is_bare() => {
                self.window.append(slice);
                span.slice = None;
            }
            (Some(_), _) if self.window.has_unreleased() => return Then::HandOut,
            (Some(slice), _) => {
                self.window.remember(slice);
                self.worker_slice = span.slice.take();
                return Then::HandOut;
            }
        }
        Then::Continue
    }

    /// Makes what is decoded the output, as far as the limit allows. Returns whether there is any.
    fn hand_out(&mut self) -> bool {
        let unreleased = self.window.take_unreleased();
        self.output = self.worker_slice.as_ref().map_or(unreleased, |slice| 0..slice.len());
        if let Some(limit) = self.options.max_output
            && self.output.len() as u64 > limit - self.summary.original_len
        {
            self.output.end = self.output.start + (limit - self.summary.original_len) as usize;
            self.phase = Phase::TooLarge { limit };
        }
        self.summary.original_len += self.output.len() as u64;
        if self.output.is_empty() {
            self.worker_slice = None;
        }
        !self.output.is_empty()
    }
}

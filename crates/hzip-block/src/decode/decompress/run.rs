//! One call: choosing where to decode, and stepping the machine there.
//!
//! Decoding writes past the end of each match, so it never goes straight to the caller's slice. A short
//! call decodes in the stream's window. A long one, and one of a stream that has no window yet, decodes in
//! the thread's [scratch](super::scratch) memory, and leaves its last bytes in the window.

use super::Decompress;
use super::scratch::{Buffer, Scratch};
use super::window::window_size;
use crate::decode::event::Event;
use crate::decode::failure::Failure;
use crate::decode::machine::{Machine, Room};
use crate::decode::rules::BlockEvents;
use core::mem::MaybeUninit;
use hzip_freq::alphabet::WINDOW;
use hzip_inflate::{Cpu, ReadAhead};

/// A call with less input than this is short.
const MIN_LONG_INPUT: usize = 3 << 10;
/// So is one whose stream has not had the thread for this much output, or for a window of it.
const MIN_LONG_OUTPUT: usize = 8 << 10;
/// The input that a step may always look at.
const MIN_HORIZON: usize = 4 << 10;
/// How many bytes one of input is taken to give, until the stream has shown its own ratio.
const USUAL_RATIO: u64 = 3;
/// The most input that one token takes.
const TOKEN_LEN: usize = 8;

/// How far a call goes, if its input and its output last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// To the end of the stream.
    End,
    /// To the end of the gzip or zlib header, or of a block, as with zlib's `Z_BLOCK`.
    Boundary,
    /// Also to the end of a block's header, as with `Z_TREES`.
    BlockHeader,
}

/// Why a call has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It took all of the input, and has nothing to write until there is more.
    NeedsInput,
    /// The output is full, and there is more to write.
    OutputFull,
    /// The stream is complete, and all of it has been written.
    StreamEnd,
    /// The stream needs its [dictionary](Decompress::wanted_dictionary).
    NeedsDictionary,
    /// The gzip or zlib header, or a block, has ended.
    Boundary,
    /// A block's header has ended.
    BlockHeader,
}

/// What a call did, also if it failed in the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advance {
    /// How many bytes of the input it took. After a fault, that is up to the faulty field or token.
    pub consumed: usize,
    /// How many bytes it wrote, at the start of the output.
    pub written: usize,
    /// Why it stopped. After a failure, every later call fails alike.
    pub stop: Result<Stop, Failure>,
}

/// A call in progress.
struct Call<'a> {
    input: &'a [u8],
    ended: bool,
    until: Until,
    room: usize,
    /// Puts bytes at a place in the output.
    deliver: &'a mut dyn FnMut(usize, &[u8]),
    consumed: usize,
    written: usize,
    /// How many bytes past its room it may read the tokens of.
    allowance: usize,
}

impl Decompress {
    /// As [`decompress`](Self::decompress), in the manner of zlib's `inflate`: the output need not be
    /// initialised, the call can stop at blocks, and a failure comes together with the bytes before it.
    pub fn advance(
        &mut self,
        input: &[u8],
        output: &mut [MaybeUninit<u8>],
        until: Until,
    ) -> Advance {
        self.run(input, false, until, output.len(), &mut |at, bytes| {
            output[at..].iter_mut().zip(bytes).for_each(|(to, &byte)| _ = to.write(byte));
        })
    }

    pub(super) fn run<'a>(
        &mut self,
        input: &'a [u8],
        ended: bool,
        until: Until,
        room: usize,
        deliver: &'a mut dyn FnMut(usize, &[u8]),
    ) -> Advance {
        let events = if until == Until::End { self.rules.block_events } else { BlockEvents::All };
        self.machine.set_block_events(events);
        self.inflater.pause_after_headers(until == Until::BlockHeader);
        let mut call =
            Call { input, ended, until, room, deliver, consumed: 0, written: 0, allowance: 0 };
        let stop = Scratch::with(|scratch| self.run_with(scratch, &mut call));
        if stop == Err(Failure::OutOfMemory) {
            self.machine.fail(Failure::OutOfMemory);
        }
        Advance { consumed: call.consumed, written: call.written, stop }
    }

    #[inline]
    fn run_with(
        &mut self,
        scratch: Option<&mut Scratch>,
        call: &mut Call,
    ) -> Result<Stop, Failure> {
        let Some(scratch) = scratch else {
            self.ticket = None;
            return self.run_in_window(call);
        };
        scratch.admit(&mut self.ticket);
        let likely_output = call.room.min(call.input.len().saturating_mul(USUAL_RATIO as usize));
        let is_long = scratch.is_loaded
            || call.input.len() >= MIN_LONG_INPUT
                && scratch.streak.saturating_add(likely_output)
                    >= self.window.len().max(MIN_LONG_OUTPUT);
        // As in zlib, a match may reach all that its call has written, which a small ring cannot hold.
        let has_whole_ring =
            self.window.is_allocated() && window_size(self.machine.rules().window_bits) == WINDOW;
        let stop = match is_long || !has_whole_ring {
            true => self.run_in_scratch(scratch, is_long, call),
            false => self.run_in_window(call),
        };
        scratch.streak = scratch.streak.saturating_add(call.written);
        stop
    }

    fn run_in_window(&mut self, call: &mut Call) -> Result<Stop, Failure> {
        self.window.allocate(self.machine.rules().window_bits)?;
        let stop = self.pump(None, &[], call);
        self.window.count(call.written);
        stop
    }

    fn run_in_scratch(
        &mut self,
        scratch: &mut Scratch,
        is_long: bool,
        call: &mut Call,
    ) -> Result<Stop, Failure> {
        if !scratch.is_loaded {
            scratch.buffer.load(&self.window)?;
        }
        let stop = match is_long {
            true => self.pump_with_read_ahead(scratch, call),
            false => self.pump(Some(&mut scratch.buffer), &[], call),
        };
        // Between members there is no history to keep either.
        let is_over =
            matches!(stop, Ok(Stop::StreamEnd) | Err(_)) || self.machine.history_len() == 0;
        if call.written > 0 && (!is_over || self.keeps_last_window || self.window.is_allocated()) {
            let Buffer { bytes, written } = &scratch.buffer;
            self.window.allocate(self.machine.rules().window_bits)?;
            self.window.push(&bytes[written - call.written.min(WINDOW)..*written]);
        }
        stop
    }

    fn pump_with_read_ahead(
        &mut self,
        scratch: &mut Scratch,
        call: &mut Call,
    ) -> Result<Stop, Failure> {
        // No byte of output takes more than two of input.
        let needed = call.input.len().min(call.room.saturating_mul(2).saturating_add(TOKEN_LEN));
        let (offset, held) = (self.machine.offset(), self.unread.bytes().len());
        let is_same =
            |seen: &[u8]| seen[..needed.min(seen.len())] == call.input[..needed.min(seen.len())];
        if !scratch.is_loaded || !is_same(scratch.seen.since(offset + held as u64)) {
            scratch.forget_tokens();
        }
        if scratch.read_ahead.is_none() {
            // The serial decoder can do without.
            scratch.read_ahead = ReadAhead::new(Cpu::detect()).ok();
        }
        // Tokens that wait are lost if another stream comes, so a stream has to earn them.
        call.allowance = scratch.streak;
        self.inflater.swap_read_ahead(&mut scratch.read_ahead);
        let stop = self.pump(Some(&mut scratch.buffer), scratch.seen.since(offset), call);
        let ahead = match self.inflater.bits_ahead() {
            0 => 0,
            bits => (self.machine.position() % 8 + bits).div_ceil(8) as usize,
        };
        self.inflater.swap_read_ahead(&mut scratch.read_ahead);

        let parts = [self.unread.bytes(), &call.input[call.consumed..]];
        scratch.is_loaded = scratch.seen.cover(parts, self.machine.offset(), ahead).is_ok();
        stop
    }

    /// Steps the machine until the call has to stop. It decodes in `buffer`, or else in the window.
    /// What has been `seen` starts with the unread bytes, and goes on with the input.
    fn pump(
        &mut self,
        mut buffer: Option<&mut Buffer>,
        mut seen: &[u8],
        call: &mut Call,
    ) -> Result<Stop, Failure> {
        self.machine.limit_history(self.window.len());
        let stop = loop {
            if self.wanted_dictionary.is_some() {
                break Ok(Stop::NeedsDictionary);
            }
            let stops_at_blocks = call.until != Until::End;
            match self.step(buffer.as_deref_mut(), core::mem::take(&mut seen), call) {
                Ok(Event::NeedsInput) if call.consumed == call.input.len() => {
                    break Ok(Stop::NeedsInput);
                }
                Ok(Event::OutputFull) if call.written == call.room => break Ok(Stop::OutputFull),
                Ok(Event::End) => break Ok(Stop::StreamEnd),
                Ok(Event::BlockHeader) => break Ok(Stop::BlockHeader),
                Ok(
                    Event::Block { .. }
                    | Event::Tag { .. }
                    | Event::MemberStart { header_len: 1.., .. },
                ) if stops_at_blocks => {
                    break Ok(Stop::Boundary);
                }
                Ok(Event::NeedsDictionary { id }) => {
                    match self.dictionary.filter(|given| given.value() == id) {
                        Some(given) => {
                            self.machine.use_dictionary(given.len().min(WINDOW as u64) as usize)
                        }
                        None => self.wanted_dictionary = Some(id),
                    }
                }
                Ok(_) => {}
                Err(failure) => break Err(failure),
            }
        };
        // A byte is consumed with its first bit.
        if self.unread.bytes().is_empty() && !self.machine.position().is_multiple_of(8) {
            self.unread.extend(&call.input[call.consumed..][..1]);
            call.consumed += 1;
            self.total_in += 1;
        }
        stop
    }

    /// Takes one step over the unread bytes and the input, and delivers what that gives.
    #[inline]
    fn step(
        &mut self,
        buffer: Option<&mut Buffer>,
        seen: &[u8],
        call: &mut Call,
    ) -> Result<Event, Failure> {
        let (rest, held) = (&call.input[call.consumed..], self.unread.bytes().len());
        let wanted = call.room - call.written;
        let input = match held {
            0 if rest.len() <= MIN_HORIZON => rest,
            0 => &rest[..rest.len().min(self.horizon(wanted.saturating_add(call.allowance)))],
            _ if seen.len() > held => &seen[..seen.len().min(held + rest.len())],
            // Of a long input, only enough is joined to the unread bytes to get past them.
            _ if self.machine.is_in_block() && rest.len() > Machine::MAX_UNREAD => {
                self.unread.joined(&rest[..rest.len().min(TOKEN_LEN)])
            }
            _ => self.unread.joined(rest),
        };
        let is_ring = buffer.is_none();
        let (end, bytes, written) = match buffer {
            Some(buffer) => (buffer.make_room()?, &mut buffer.bytes[..], &mut buffer.written),
            None => {
                if self.window.head == self.window.ring.len() {
                    self.window.head = 0;
                }
                (self.window.ring.len(), &mut self.window.ring[..], &mut self.window.head)
            }
        };
        let (start, offset) = (*written, self.machine.offset());
        let room = &mut Room { bytes, written, limit: start + wanted.min(end - start), is_ring };
        let event = self.machine.step_into(&mut self.inflater, input, call.ended, room);

        let data = &room.bytes[start..*room.written];
        if !data.is_empty() {
            (call.deliver)(call.written, data);
            call.written += data.len();
            self.total_out += data.len() as u64;
        }
        let is_starved = matches!(event, Ok(Event::NeedsInput)) && input.len() == held + rest.len();
        let mut taken = self.unread.pass((self.machine.offset() - offset) as usize);
        if is_starved && taken < rest.len() {
            self.unread.extend(&rest[taken..]);
            taken = rest.len();
        }
        call.consumed += taken;
        self.total_in += taken as u64;
        event
    }

    /// A little more than the input that is likely to give so much `output`.
    fn horizon(&self, output: usize) -> usize {
        let ratio = match self.total_out {
            0 => USUAL_RATIO,
            total_out => (total_out / self.total_in.max(1)).max(1),
        };
        (output / ratio as usize).max(MIN_HORIZON)
    }
}

//! The state machine: a step goes from state to state until there is an event.

mod blocks;
mod controls;
mod headers;
mod state;
mod trailers;

pub use state::Machine;
pub(super) use state::Room;

use crate::decode::event::Event;
use crate::decode::failure::Failure;
use crate::decode::rules::BlockEvents;
use crate::error::Corruption;
use crate::tag::{self};
use hzip_inflate::Inflater;
use state::{Input, STEP_LEN, State};

impl Machine {
    /// Reads on up to the next event.
    ///
    /// `input` starts at its [`offset`](Self::offset), and `ended` says that nothing follows.
    /// Data goes to `output` after the first `written` bytes, and moves that on; the rest may be
    /// overwritten. Those bytes must end with the latest 32 KiB of data, or all if there is less.
    /// `inflater` must be the same throughout a block.
    ///
    /// # Errors
    /// The input is not valid. All the data before the fault is out, and every later step fails alike.
    pub fn step(
        &mut self,
        inflater: &mut Inflater,
        input: &[u8],
        ended: bool,
        output: &mut [u8],
        written: &mut usize,
    ) -> Result<Event, Failure> {
        let room = &mut Room { limit: output.len(), bytes: output, written, is_ring: false };
        self.step_into(inflater, input, ended, room)
    }

    /// As [`step`](Self::step), into any kind of buffer.
    pub(super) fn step_into(
        &mut self,
        inflater: &mut Inflater,
        input: &[u8],
        ended: bool,
        room: &mut Room,
    ) -> Result<Event, Failure> {
        self.run(input, ended, |machine, input| match machine.state {
            State::BetweenBlocks | State::InBlock => machine.read_blocks(inflater, input, room),
            State::Copy => Ok(machine.copy(input, &mut room.bytes[..room.limit], room.written)),
            _ => machine.read_container(input),
        })
    }

    /// As [`step`](Self::step), for a caller who wants only a header: where data would come, it
    /// gives [`Event::OutputFull`].
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn step_without_data(&mut self, input: &[u8], ended: bool) -> Result<Event, Failure> {
        self.run(input, ended, Self::read_container)
    }

    /// Repeats `read`, with the input that is left, until it gives an event.
    #[inline(always)]
    fn run(
        &mut self,
        input: &[u8],
        ended: bool,
        mut read: impl FnMut(&mut Self, Input) -> Result<Option<Event>, Failure>,
    ) -> Result<Event, Failure> {
        let base = self.offset();
        loop {
            let bytes = &input[(self.offset() - base) as usize..];
            let lacks_next_bit = bytes.is_empty()
                && !self.position.is_multiple_of(8)
                && !matches!(self.state, State::Failed(_));
            let result = if lacks_next_bit {
                Ok(Some(Event::NeedsInput))
            } else {
                read(self, Input { bytes, ended })
            };
            match result {
                Ok(None) => {}
                Ok(Some(Event::NeedsInput)) if ended => {
                    return Err(self.fail(Failure::Truncated { offset: base + input.len() as u64 }));
                }
                // Reporting a tiny member would cost more than decoding it.
                Ok(Some(Event::MemberStart { .. } | Event::MemberEnd(_)))
                    if self.rules.block_events == BlockEvents::Few
                        && self.summary.members > 1
                        && self.offset() - base < STEP_LEN as u64 => {}
                Ok(Some(event)) => return Ok(event),
                Err(failure) => return Err(self.fail(failure)),
            }
        }
    }

    #[inline(always)]
    fn read_container(&mut self, input: Input) -> Result<Option<Event>, Failure> {
        match self.state {
            State::Start => self.read_start(input),
            State::GzipHeader => self.read_gzip_header(input).map(Some),
            State::Dictionary { is_given: true } => Ok(Some(self.start_blocks())),
            State::Dictionary { is_given: false } => {
                Err(Failure::Corrupt { offset: self.member_offset, cause: Corruption::Dictionary })
            }
            State::BetweenBlocks | State::InBlock | State::Copy => Ok(Some(Event::OutputFull)),
            // A step may be lent less input than the one before.
            State::Tag(_) if input.bytes.len() < tag::LEN => Ok(Some(Event::NeedsInput)),
            State::Tag(tag) => Ok(Some(self.pass_tag(tag))),
            State::Trailer => Ok(Some(self.read_trailer(input))),
            State::Trailing => self.read_trailing(input),
            State::End => Ok(Some(Event::End)),
            State::Failed(failure) => Err(failure),
        }
    }
}

//! The steps through blocks and tags.

use super::state::{Input, Machine, Room, STEP_LEN, State};
use crate::container::{Checksum, Format};
use crate::decode::event::Event;
use crate::decode::failure::Failure;
use crate::decode::rules::BlockEvents;
use crate::tag::{self, Tag};
use hzip_inflate::{BlockKind, Inflater, Output, Pause, RunningCrc};

impl Machine {
    #[inline(always)]
    pub(super) fn read_blocks(
        &mut self,
        inflater: &mut Inflater,
        input: Input,
        room: &mut Room,
    ) -> Result<Option<Event>, Failure> {
        if self.state == State::BetweenBlocks {
            if self.position >= self.frames.due() {
                return Ok(self.frames.close(self.position).map(Event::Frame));
            }
            if input.bytes.is_empty() {
                return Ok(Some(Event::NeedsInput));
            }
            if let Some(tag) =
                self.may_be_tag(input.bytes).then(|| Tag::parse(input.bytes)).flatten()
            {
                self.state = State::Tag(tag);
                return Ok(self.frames.close_before(&tag, self.position).map(Event::Frame));
            }
            if core::mem::take(&mut self.must_reset) {
                inflater.reset();
            }
        }
        // The inflater sees only the bytes that a match may reach.
        let hidden = room.written.saturating_sub(self.history);
        let (start, before) = (*room.written - hidden, self.frames.current);
        let has_crc = self.rules.format == Format::Gzip && self.rules.validates;
        let mut output = Output {
            bytes: &mut room.bytes[hidden..],
            written: start,
            limit: room.limit - hidden,
            wrapped: if room.is_ring { self.history - start } else { 0 },
            sum: has_crc.then_some(RunningCrc { crc: before.value(), len: start }),
        };
        let result = self.inflate(inflater, input.bytes, &mut output);

        let summed = output.sum.map_or(start, |sum| {
            self.frames.current =
                Checksum::from_crc(sum.crc, before.len() + (sum.len - start) as u64);
            sum.len
        });
        if summed < output.written && self.rules.validates {
            self.frames.current.update(&output.bytes[summed..output.written]);
        }
        self.history = self.history.saturating_add(output.written - start);
        *room.written = hidden + output.written;
        result
    }

    /// Inflates one block after another, until there is an event or anything else comes next.
    #[inline(always)]
    fn inflate(
        &mut self,
        inflater: &mut Inflater,
        input: &[u8],
        output: &mut Output,
    ) -> Result<Option<Event>, Failure> {
        let (base, due) = (self.offset() * 8, self.frames.due());
        let mut position = self.position % 8;
        loop {
            if inflater.is_between_blocks() {
                self.block_start = self.position;
            }
            let paused = inflater.inflate(input, &mut position, output);
            self.position = base + position;
            self.state =
                if inflater.is_between_blocks() { State::BetweenBlocks } else { State::InBlock };
            let last = match paused {
                Ok(Pause::BlockEnd { last }) => last,
                Ok(Pause::Header) => return Ok(Some(Event::BlockHeader)),
                Ok(Pause::OutputFull) => return Ok(Some(Event::OutputFull)),
                Err(hzip_inflate::Error::Truncated) => return Ok(Some(Event::NeedsInput)),
                Err(hzip_inflate::Error::Corrupt(fault)) => return Err(self.corrupt(fault.into())),
            };
            if last {
                self.state = State::Trailer;
            }
            let rest = &input[(position / 8) as usize..];
            let is_reported = match self.rules.block_events {
                BlockEvents::Few => false,
                BlockEvents::NearDynamic => {
                    inflater.block_kind() == BlockKind::Dynamic
                        || may_be_dynamic(rest, position % 8)
                }
                BlockEvents::All => true,
            };
            if is_reported || position > STEP_LEN as u64 * 8 {
                return Ok(Some(Event::Block { start_bit: self.block_start }));
            }
            if last || self.position >= due || self.may_be_tag(rest) {
                return Ok(None);
            }
            if rest.is_empty() {
                return Ok(Some(Event::NeedsInput));
            }
            if inflater.block_kind() == (BlockKind::Stored { len: 0 }) {
                let before_due = ((due - self.position - 1) / 8).min(STEP_LEN as u64) as usize;
                position += 8 * repeated_flushes(&rest[..rest.len().min(before_due)]) as u64;
                self.position = base + position;
            }
        }
    }

    /// Whether a tag that counts may start at the position, which is in the first of `bytes`.
    #[inline(always)]
    fn may_be_tag(&self, bytes: &[u8]) -> bool {
        self.position.is_multiple_of(8)
            && bytes.first_chunk() == Some(&tag::SIGNATURE)
            && self.rules.checks_frames
            && self.rules.validates
    }

    pub(super) fn pass_tag(&mut self, tag: Tag) -> Event {
        let offset = self.offset();
        self.skip_bytes(tag::LEN);
        self.frames.pass(&tag, self.position);
        self.state = State::BetweenBlocks;
        Event::Tag { offset, tag }
    }
}

/// How many of `bytes` are empty stored blocks that another follows. None of those has an event.
#[inline(always)]
fn repeated_flushes(bytes: &[u8]) -> usize {
    const FLUSH: [u8; 5] = [0, 0, 0, 0xff, 0xff];
    let count = bytes.as_chunks().0.iter().take_while(|&&block| block == FLUSH).count();
    count.saturating_sub(1) * FLUSH.len()
}

/// Whether the block at `bit` of the first of `bytes` has BTYPE 2.
fn may_be_dynamic(bytes: &[u8], bit: u64) -> bool {
    bytes.first_chunk().is_none_or(|&two| u16::from_le_bytes(two) >> bit & 0b110 == 0b100)
}

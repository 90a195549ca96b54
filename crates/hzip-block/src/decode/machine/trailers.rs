//! The steps through a trailer, and through what follows the last one.

use super::state::{Input, Machine, STEP_LEN, State};
use crate::container::Format;
use crate::decode::event::{Event, Summary};
use crate::decode::failure::Failure;
use crate::decode::rules::Trailing;
use crate::decode::trailer::Trailer;
use crate::error::Corruption;

impl Machine {
    #[inline(always)]
    pub(super) fn read_trailer(&mut self, input: Input) -> Event {
        if let Some(frame) = self.frames.close(self.position) {
            return Event::Frame(frame);
        }
        let offset = self.position.div_ceil(8);
        let bytes = &input.bytes[(offset - self.offset()) as usize..];
        self.position = offset * 8;
        let Some((trailer, len)) = Trailer::parse(bytes, offset, self.frames.total()) else {
            return Event::NeedsInput;
        };
        match trailer.check() {
            Err(failure) if self.saw_header && self.rules.validates => _ = self.fail(failure),
            _ => {
                self.skip_bytes(len);
                self.end_member(trailer.stated_checksum);
            }
        }
        Event::MemberEnd(trailer)
    }

    /// After [`Event::Legacy`], passes a member that was decoded elsewhere. It ends at byte `end`,
    /// and its data has this `crc`.
    pub fn skip_member(&mut self, end: u64, crc: u32) {
        self.position = end * 8;
        self.end_member(crc);
    }

    #[inline(always)]
    fn end_member(&mut self, checksum: u32) {
        let bad_frame = self.frames.first_bad.take().map(|frame| frame.offset);
        self.summary = Summary {
            members: self.summary.members + 1,
            end_offset: self.offset(),
            checksum,
            false_tag: self.summary.false_tag.or(bad_frame),
            ..self.summary
        };
        self.history = 0;
        let may_repeat = self.rules.further_members && self.rules.format == Format::Gzip;
        self.state = if may_repeat { State::Start } else { State::Trailing };
    }

    pub(super) fn read_trailing(
        &mut self,
        Input { bytes, ended }: Input,
    ) -> Result<Option<Event>, Failure> {
        match self.rules.trailing {
            Trailing::Leave => {}
            _ if bytes.is_empty() && !ended => return Ok(Some(Event::NeedsInput)),
            _ if bytes.is_empty() => {}
            Trailing::Reject | Trailing::Zeros => {
                return Err(self.corrupt(Corruption::TrailingData));
            }
            Trailing::Copy | Trailing::Text => {
                self.state = State::Copy;
                return Ok(None);
            }
            Trailing::Skip => {
                let step = &bytes[..bytes.len().min(STEP_LEN)];
                self.summary.has_trailing_junk = step.iter().fold(0, |all, byte| all | byte) != 0;
                if !self.summary.has_trailing_junk {
                    self.skip_bytes(step.len());
                    return Ok(Some(Event::Padding));
                }
            }
        }
        self.state = State::End;
        Ok(None)
    }

    /// Under [`Trailing::Text`] or [`Trailing::Zeros`], reads on where no member starts.
    #[cold]
    pub(super) fn read_gap(&mut self, bytes: &[u8], ended: bool) -> Result<Option<Event>, Failure> {
        match *bytes {
            [] if ended => self.state = State::End,
            [] | [0x1f] => return Ok(Some(Event::NeedsInput)),
            [0, ..] => {
                self.skip_bytes(bytes.iter().take(STEP_LEN).take_while(|&&it| it == 0).count());
                return Ok(Some(Event::Padding));
            }
            [first, ..] if is_text(first) && self.rules.trailing == Trailing::Text => {
                self.state = State::Copy
            }
            _ => return Err(self.corrupt(Corruption::TrailingData)),
        }
        Ok(None)
    }

    pub(super) fn copy(
        &mut self,
        input: Input,
        output: &mut [u8],
        written: &mut usize,
    ) -> Option<Event> {
        let mut len = input.bytes.len().min(output.len() - *written);
        if self.rules.trailing == Trailing::Text
            && self.summary.members > 0
            && let Some(end) = input.bytes[..len].iter().position(|&byte| !is_text(byte))
        {
            (len, self.state) = (end, State::Start);
        }
        output[*written..][..len].copy_from_slice(&input.bytes[..len]);
        *written += len;
        self.skip_bytes(len);
        if matches!(self.state, State::Start) {
            None
        } else if len < input.bytes.len() {
            Some(Event::OutputFull)
        } else if input.ended {
            self.state = State::End;
            Some(Event::End)
        } else {
            Some(Event::NeedsInput)
        }
    }
}

/// Of the control characters, text has only white space, the bell and the escape.
fn is_text(byte: u8) -> bool {
    matches!(byte, b' '..|b'\t'..=b'\r'| 0x07 | 0x1b)
}

//! The steps before the blocks of a member.

use super::state::{Input, Machine, State};
use crate::container::Format;
use crate::decode::event::Event;
use crate::decode::failure::Failure;
use crate::decode::frames::Frames;
use crate::decode::gzip_header::{MAGIC, OLD_MAGIC, SIGNATURE_LEN, other_format};
use crate::decode::legacy::LegacyFormat;
use crate::decode::rules::{BlockEvents, Trailing};
use crate::decode::zlib_header::ZlibHeader;
use crate::error::Corruption;

impl Machine {
    #[inline(always)]
    pub(super) fn read_start(&mut self, input: Input) -> Result<Option<Event>, Failure> {
        self.member_offset = self.offset();
        match self.rules.format {
            Format::Gzip if self.rules.also_zlib && self.summary.members == 0 => {
                match input.bytes.first_chunk() {
                    None => Ok(Some(Event::NeedsInput)),
                    Some(&MAGIC) => self.read_magic(input),
                    Some(_) => {
                        self.rules.format = Format::Zlib;
                        Ok(None)
                    }
                }
            }
            Format::Gzip => self.read_magic(input),
            Format::Zlib => {
                let header = ZlibHeader::parse(input.bytes, self.rules.window_bits);
                let Some(header) = header.map_err(|cause| self.corrupt(cause))? else {
                    // Only the name of a dictionary makes a header longer than two bytes.
                    let is_unnamed = input.ended && input.bytes.len() >= 2;
                    return if is_unnamed {
                        Err(self.corrupt(Corruption::Dictionary))
                    } else {
                        Ok(Some(Event::NeedsInput))
                    };
                };
                self.skip_bytes(header.len);
                if self.rules.window_bits == 0 {
                    self.rules.window_bits = header.window_bits;
                }
                let Some(id) = header.dictionary else { return Ok(Some(self.start_blocks())) };
                self.state = State::Dictionary { is_given: false };
                Ok(Some(Event::NeedsDictionary { id }))
            }
            Format::Raw => Ok(Some(self.start_blocks())),
        }
    }

    #[inline(always)]
    fn read_magic(&mut self, Input { bytes, ended }: Input) -> Result<Option<Event>, Failure> {
        let (is_first, trailing) = (self.summary.members == 0, self.rules.trailing);
        // GNU gzip calls one stray byte an unexpected end, whatever it is.
        let is_cut_short = match bytes {
            [] => is_first,
            [byte] if is_first || trailing == Trailing::Skip => *byte != 0,
            _ => bytes == &MAGIC[..1],
        };
        let wanted = match trailing {
            _ if is_first && self.rules.names_other_formats => SIGNATURE_LEN,
            _ if is_first => MAGIC.len(),
            Trailing::Leave if !is_cut_short => 1,
            _ => MAGIC.len(),
        };
        self.state = match () {
            _ if bytes.starts_with(&MAGIC)
                || self.rules.legacy && bytes.starts_with(&OLD_MAGIC) =>
            {
                self.parser.start(if self.keeps_header() {
                    self.rules.header_field_limit
                } else {
                    0
                });
                self.state = State::GzipHeader;
                return self.read_gzip_header(Input { bytes, ended }).map(Some);
            }
            // As in GNU gzip, a zip file counts only at the start.
            _ if self.rules.legacy
                && LegacyFormat::of(bytes)
                    .is_some_and(|format| is_first || format != LegacyFormat::Zip) =>
            {
                self.state = State::End;
                return Ok(Some(Event::Legacy));
            }
            _ if !is_first && matches!(trailing, Trailing::Text | Trailing::Zeros) => {
                return self.read_gap(bytes, ended);
            }
            _ if bytes.len() < wanted && !ended => return Ok(Some(Event::NeedsInput)),
            _ if is_first && self.rules.copies_other_formats => State::Copy,
            _ if !is_first && trailing == Trailing::Copy => State::Copy,
            _ if is_cut_short => return Ok(Some(Event::NeedsInput)),
            _ if is_first => return Err(Failure::NotGzip { looks_like: other_format(bytes) }),
            _ => State::Trailing,
        };
        Ok(None)
    }

    #[inline(always)]
    pub(super) fn read_gzip_header(&mut self, input: Input) -> Result<Event, Failure> {
        let mut rest = input.bytes;
        self.parser.ignores_crc = !self.rules.validates;
        let has_ended = self.parser.feed(&mut rest);
        if self.parser.is_out_of_memory {
            return Err(Failure::OutOfMemory);
        }
        self.skip_bytes(input.bytes.len() - rest.len());
        if !has_ended.map_err(|cause| self.corrupt(cause))? {
            return Ok(Event::NeedsInput);
        }
        if self.first_header.is_none() {
            self.first_header = Some(self.parser.take_header());
        } else if self.keeps_header() {
            self.later_header = Some(self.parser.take_header());
        }
        Ok(self.start_blocks())
    }

    /// Keeping every header would cost more than decoding a tiny member.
    fn keeps_header(&self) -> bool {
        self.first_header.is_none() || self.rules.block_events == BlockEvents::All
    }

    #[inline(always)]
    pub(super) fn start_blocks(&mut self) -> Event {
        let (offset, header_len) = (self.member_offset, self.offset() - self.member_offset);
        if self.summary.members == 0 {
            self.summary.header_len = header_len;
        }
        self.frames = Frames::new(self.rules.format, self.position);
        (self.state, self.saw_header, self.header_len) = (State::BetweenBlocks, true, header_len);
        Event::MemberStart { offset, header_len }
    }
}

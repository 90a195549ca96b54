//! Decoding where no tag says what to expect: members that have none, and frames whose end is in doubt.
//!
//! Such data is first decoded on trial, which consumes no input and writes no output. So if it turns
//! out to be damaged frames, the search can still start from its beginning.

use super::search::{
    Found, TAG_SEARCH_LEN, ahead, find_tag, later_header, resembles_tag, short_chain_end,
};
use crate::access::output::Output;
use crate::access::position::Position;
use crate::error::{Error, Result};
use crate::format::find_signatures;
use crate::frames::Frame;
use crate::read::{DecodeOptions, Engine, Input, Step, Watch, gzip_header_len};
use hzip_block::decode::{Event, Machine, Rules};
use hzip_block::tag::{self, Tag};
use hzip_block::{Format, MAX_FRAME_INPUT};
use hzip_chunk::Source;
use std::io::BufRead;

/// Decoding from a damaged tag fails before it has given this much, nearly always.
const MAX_GARBAGE: usize = 256;

/// A member's trial ends after this much output. Garbage from a damaged tag has failed by then.
const MAX_HELD: usize = 512 << 10;

/// How much input is tried at once where members are tiny.
const TINY_MEMBERS_LEN: usize = 2 << 10;

/// How a flushed stream ends, if its writer was stopped between two flushes.
const SYNC_MARKER: [u8; 4] = [0, 0, 0xff, 0xff];

const RULES: Rules = Rules::one_stream(Format::Gzip);

/// The input and the output of a rescue, and the engine that decodes from one to the other.
pub(super) struct Untagged<'a, 'source> {
    pub(super) input: Input<'source, 'source>,
    pub(super) output: Output<'a>,
    engine: Engine,
    /// The output of a member on trial.
    held: Vec<u8>,
    /// No frame is tried before this offset, so that no input is tried twice.
    tried_to: u64,
}

/// What was found where a member should start.
pub(super) enum MemberStart {
    /// Data with no frames, which has been written. It may be `damaged_at` some offset.
    Plain { len: Position, damaged_at: Option<u64> },
    /// A header of this length, and then frames.
    Tagged(usize),
    /// No member, or one whose first frame is damaged.
    Damaged,
}

/// How far some blocks get.
pub(super) enum Blocks {
    /// They end as this frame's tag says.
    Frame(Frame),
    /// They run on to the end of the input, and are surely no garbage if they end at a flush or are long.
    Unfinished {
        is_sure: bool,
    },
    Broken,
}

impl<'a, 'source> Untagged<'a, 'source> {
    pub(super) fn new(source: Source<'source>, output: Output<'a>) -> Self {
        let engine = Engine::new(&DecodeOptions::new(), 0, Watch::Nothing);
        Self { input: Input::new(source), output, engine, held: Vec::new(), tried_to: 0 }
    }

    /// Looks at the start of a member that is not plainly tagged, and decodes it if it has no frames.
    pub(super) fn member(&mut self) -> Result<MemberStart> {
        let start = self.input.source.position();
        self.engine.restart(Machine::at_member(RULES, start), Watch::Nothing);
        self.held.clear();
        self.input.is_trial = true;
        let tried = loop {
            match self.engine.advance(&mut self.input) {
                Ok(Step::Output) => self.held.extend_from_slice(self.engine.output()),
                other => break other,
            }
            if self.held.len() > MAX_HELD
                || self.engine.machine().offset() - start > TAG_SEARCH_LEN as u64
            {
                break Ok(Step::Output);
            }
        };
        self.input.is_trial = false;
        match tried {
            Err(error @ Error::Read(_)) => return Err(error),
            Ok(Step::End) => {}
            _ => {
                if let Some(member) = self.frames_ahead(tried.is_err())? {
                    let wasted =
                        if matches!(member, MemberStart::Damaged) { self.held.len() } else { 0 };
                    return self.output.waste(wasted as u64).map(|()| member);
                }
            }
        }
        let mut len = Position::after(&self.held);
        self.output.put(&self.held)?;
        let damaged_at = self.write_rest(&mut len)?;
        Ok(MemberStart::Plain { len, damaged_at })
    }

    /// Writes the sound members that fit in the next few kilobytes, in one go. Gives their length.
    pub(super) fn tiny_members(&mut self) -> Result<Position> {
        let bytes = self.input.source.buffered();
        let bytes = &bytes[..bytes.len().min(TINY_MEMBERS_LEN)];
        let bytes = &bytes[..find_signatures(bytes).next().unwrap_or(bytes.len())];
        self.engine.restart(Machine::new(Rules::whole_file(Format::Gzip)), Watch::Nothing);
        self.held.clear();
        let mut members = Input::new(Source::from_slice(bytes));
        while self.held.len() < MAX_HELD
            && matches!(self.engine.advance(&mut members), Ok(Step::Output))
        {
            self.held.extend_from_slice(self.engine.output());
        }
        drop(members);
        // What matches may still reach belongs to a member that has not ended.
        let machine = self.engine.machine();
        let sound = &self.held[..self.held.len() - machine.history_len()];
        self.output.put(sound)?;
        self.input.source.consume(machine.summary().end_offset as usize);
        Ok(Position::after(sound))
    }

    /// Whether the member that was tried has frames after all.
    fn frames_ahead(&mut self, has_failed: bool) -> Result<Option<MemberStart>> {
        let passed = (self.engine.machine().offset() - self.input.source.position()) as usize;
        let source = &mut self.input.source;
        // As far as the longest frame would go, at the ratio so far.
        let longest = TAG_SEARCH_LEN.min(MAX_FRAME_INPUT / MAX_HELD * passed);
        let reach = if has_failed { 2 * TAG_SEARCH_LEN } else { longest };
        let next = find_tag(source, 0..reach)?;
        let bytes = ahead(source, next.map_or(passed + tag::LEN, |next| next.at + tag::LEN))?;
        let Some(header_len) = gzip_header_len(&bytes[..next.map_or(bytes.len(), |next| next.at)])
        else {
            // A header may be longer than a trial.
            return Ok((has_failed || next.is_some()).then_some(MemberStart::Damaged));
        };
        let resembles_tag = resembles_tag(&bytes[header_len..]);
        let is_damaged = match next {
            Some(Found { at, .. }) if at == header_len => {
                return Ok(Some(MemberStart::Tagged(header_len)));
            }
            Some(Found { at, tag: Tag::FrameEnd(info) })
                if at - header_len == info.compressed_len as usize =>
            {
                return Ok(Some(MemberStart::Tagged(header_len)));
            }
            None => has_failed && resembles_tag,
            Some(Found { at, tag }) => {
                // A tag that comes out as data belongs to a file inside this one.
                let is_data = memchr::memmem::find(&self.held, &bytes[at..]).is_some();
                let fails_at_once = has_failed && self.held.len() < MAX_GARBAGE && !is_data;
                // So does one that has another header before it.
                let is_flushed =
                    matches!(tag, Tag::FrameEnd(_)) && later_header(&bytes[..at]).is_none();
                resembles_tag
                    || fails_at_once
                    || has_failed && is_flushed
                    || (has_failed || passed > at) && short_chain_end(source, at)?.is_none()
            }
        };
        Ok(is_damaged.then_some(MemberStart::Damaged))
    }

    /// Writes all that the engine has yet to give, and consumes it. Gives the offset of a fault.
    fn write_rest(&mut self, len: &mut Position) -> Result<Option<u64>> {
        loop {
            match self.engine.advance(&mut self.input) {
                Ok(Step::Output) => {
                    *len += Position::after(self.engine.output());
                    self.output.put(self.engine.output())?;
                }
                Ok(_) => {
                    self.input.bytes_from(self.engine.machine().offset());
                    return Ok(None);
                }
                Err(Error::Corrupt { offset, .. } | Error::Truncated { offset }) => {
                    return Ok(Some(offset));
                }
                Err(error) => return Err(error),
            }
        }
    }

    /// Tries the frame ahead by decoding it, where searching for its end has failed. Crafted data
    /// can spell a tag inside a sound frame, and a live file's last frame has no tag yet.
    pub(super) fn try_blocks(&mut self) -> Result<Blocks> {
        let start = self.input.source.position();
        if start < self.tried_to {
            return Ok(Blocks::Broken);
        }
        self.engine.restart(Machine::at_block(RULES, start * 8), Watch::AllButBlocks);
        self.input.is_trial = true;
        let mut len = 0;
        let found = loop {
            let step = self.engine.advance(&mut self.input);
            len += self.engine.output().len();
            let (offset, at_hand) = (self.engine.machine().offset(), self.input.source.buffered());
            match (step, self.engine.event) {
                (_, Some(Event::Frame(frame))) if frame.fault.is_none() => {
                    let has_closing_tag = !at_hand.starts_with(&tag::SIGNATURE);
                    break Ok(Blocks::Frame(Frame {
                        offset: start,
                        info: frame.stated,
                        has_closing_tag,
                    }));
                }
                (_, Some(Event::Tag { offset, .. })) if offset == start => {}
                (Ok(Step::Output), None | Some(Event::Block { .. }))
                    if len.max((offset - start) as usize / 2) <= MAX_FRAME_INPUT => {}
                (Err(Error::Truncated { .. }), _) if len > 0 => {
                    let is_sure = len > MAX_HELD || at_hand.ends_with(&SYNC_MARKER);
                    break Ok(Blocks::Unfinished { is_sure });
                }
                (Err(error @ Error::Read(_)), _) => break Err(error),
                _ => break self.output.waste(len as u64).map(|()| Blocks::Broken),
            }
        };
        self.input.is_trial = false;
        if !matches!(found, Ok(Blocks::Frame(_))) {
            self.tried_to = self.engine.machine().offset();
        }
        found
    }

    /// Writes the blocks ahead, which are [unfinished](Blocks::Unfinished), and consumes them.
    pub(super) fn write_unfinished(&mut self) -> Result<()> {
        let start = self.input.source.position();
        self.engine.restart(Machine::at_block(RULES, start * 8), Watch::Nothing);
        self.write_rest(&mut Position::default())?;
        self.input.source.consume(self.input.source.buffered().len());
        Ok(())
    }
}

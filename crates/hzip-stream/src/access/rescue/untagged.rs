//! Decoding where no tag says what to expect: members that have none, and frames whose end is in doubt.
//!
//! Such data is first decoded on trial, which consumes no input and writes no output. So if it turns
//! out to be damaged frames, the search can still start from its beginning.
//!
//! A member that was torn has no end, and the next one's bytes would be decoded as its data, to
//! garbage. So output is held back from where another member seems to start. If this one then
//! fails, it was torn there. If it goes on, the other was a file inside it.

use super::members::{KEPT_BEHIND, Members, Sign, Verdict, Within};
use super::search::{
    Found, TAG_SEARCH_LEN, ahead, find_header, find_tag, later_header, resembles_tag,
    short_chain_end,
};
use super::skip::{Next, Skipped, skip_damage};
use super::stepper::{Step, Stepper};
use crate::access::output::Output;
use crate::access::position::Position;
use crate::error::Result;
use crate::frames::Frame;
use crate::read::gzip_header_len;
use hzip_block::MAX_FRAME_INPUT;
use hzip_block::decode::{BlockKind, Event};
use hzip_block::tag::{self, Tag};
use hzip_chunk::Source;
use std::io::BufRead;

/// Decoding from a damaged tag fails before it has given this much, nearly always.
const MAX_GARBAGE: usize = 256;

/// A member's trial ends after this much output. Garbage from a damaged tag has failed by then.
const MAX_HELD: usize = 512 << 10;

/// Decoding that has run over a tear fails within this much input and output, nearly always.
const MAX_OVERRUN: usize = 256 << 10;
const MAX_OVERRUN_OUTPUT: usize = 8 << 20;

/// The input and the output of a rescue, and what decodes from one to the other.
pub(super) struct Untagged<'a, 'source> {
    pub(super) source: Source<'source>,
    pub(super) output: Output<'a>,
    stepper: Stepper,
    members: Members,
    /// The output of a trial.
    held: Vec<u8>,
}

/// What was found where a member should start.
pub(super) enum MemberStart {
    /// Data with no frames, which has been written.
    Plain(Written),
    /// A header of this length, and then frames.
    Tagged(usize),
    /// No member, or one whose first frame is damaged.
    Damaged,
}

/// Blocks that have been written and consumed.
pub(super) struct Written {
    pub len: Position,
    /// Where they failed, and what the source then stands at.
    pub fault: Option<(u64, Next)>,
}

/// How far some blocks get.
pub(super) enum Blocks {
    /// They end as this frame's tag says.
    Frame(Frame),
    /// They give this much data, which is surely no garbage if they have a flush or are long.
    Open { len: u64, is_sure: bool },
}

impl Blocks {
    pub(super) const NONE: Self = Self::Open { len: 0, is_sure: false };
}

impl<'a, 'source> Untagged<'a, 'source> {
    pub(super) fn new(source: Source<'source>, output: Output<'a>) -> Self {
        Self { source, output, stepper: Stepper::new(), members: Members::new(), held: Vec::new() }
    }

    /// See [`skip_damage`].
    pub(super) fn skip_damage(&mut self, from: usize, within: Within) -> Result<Skipped> {
        skip_damage(&mut self.source, &mut self.members, from, within)
    }

    /// How far the stepper is ahead of the source.
    fn passed(&self) -> usize {
        (self.stepper.machine.offset() - self.source.position()) as usize
    }

    /// Decodes on trial, through at most `input_len` bytes ahead and to about `output_len`.
    fn hold(&mut self, input_len: usize, output_len: usize) -> Result<Step> {
        let limit = self.source.position() + input_len as u64;
        self.held.clear();
        loop {
            let step = self.stepper.step(&mut self.source, limit)?;
            self.held.extend_from_slice(self.stepper.output());
            if !matches!(step, Step::Event(_)) || self.held.len() > output_len {
                return Ok(step);
            }
        }
    }

    /// Looks at the start of a member that is not plainly tagged, and decodes it if it has no frames.
    pub(super) fn member(&mut self) -> Result<MemberStart> {
        let start = self.source.position();
        self.stepper.start_at_member(start);
        let step = self.hold(TAG_SEARCH_LEN, MAX_HELD)?;
        if matches!(step, Step::End) && self.stepper.machine.summary().false_tag.is_none() {
            self.output.put(&self.held)?;
            self.source.consume(self.passed());
            return Ok(MemberStart::Plain(Written {
                len: Position::after(&self.held),
                fault: None,
            }));
        }
        let has_failed = matches!(step, Step::Fault(_));
        self.members.spend(if has_failed { self.stepper.work } else { 0 });
        match self.frames_ahead(has_failed)? {
            Some(MemberStart::Damaged) => {
                self.output.waste(self.held.len() as u64).map(|()| MemberStart::Damaged)
            }
            Some(tagged) => Ok(tagged),
            None => {
                self.stepper.start_at_member(start);
                self.write_blocks().map(MemberStart::Plain)
            }
        }
    }

    /// The first tag within `reach`, unless another member starts before it.
    fn own_tag(&mut self, reach: usize) -> Result<Option<Found>> {
        Ok(match self.members.next_sign(&mut self.source, 1..reach, Within::Tagged)? {
            Some(Sign::Tag(found)) => Some(found),
            _ => None,
        })
    }

    /// Whether the member that was tried has frames after all.
    fn frames_ahead(&mut self, has_failed: bool) -> Result<Option<MemberStart>> {
        let passed = self.passed();
        // As far as the longest frame would go, at the ratio so far.
        let longest = TAG_SEARCH_LEN.min(MAX_FRAME_INPUT / MAX_HELD * passed);
        let next = match has_failed {
            true => self.own_tag(2 * TAG_SEARCH_LEN)?,
            // That spares a trial of the next member, where no member has tags.
            false if find_tag(&mut self.source, 0..longest)?.is_none() => None,
            false => self.own_tag(longest)?,
        };
        let source = &mut self.source;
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

    /// Writes all that the stepper gives from the source's position, and consumes it and any damage after it.
    fn write_blocks(&mut self) -> Result<Written> {
        let (start, mut len) = (self.source.position(), Position::default());
        // No member starts before this, other than at `start`.
        let mut searched = 1;
        loop {
            let to = searched + MAX_OVERRUN;
            let header = find_header(&mut self.source, searched..to)?;
            searched = header.unwrap_or(to);
            let mut step = self.write_up_to(searched, &mut len)?;
            if let (Step::Limit, Some(at)) = (step, header) {
                match self.members.judge(&mut self.source, at, Within::Untagged)? {
                    Verdict::Other { next } => searched = next,
                    Verdict::Own { is_long } => {
                        let Some(end) = self.run_over(at, is_long)? else {
                            self.source.consume(at);
                            let fault = Some((self.source.position(), Next::Member));
                            return Ok(Written { len, fault });
                        };
                        len += Position::after(&self.held);
                        self.output.put(&self.held)?;
                        (step, searched) = (end, self.passed().max(at + 1));
                    }
                }
            }
            match step {
                Step::End => {
                    self.source.consume(self.passed());
                    return Ok(Written { len, fault: None });
                }
                Step::Fault(offset) => {
                    let from = if self.source.position() == start { 1 } else { KEPT_BEHIND };
                    let next = self.skip_damage(from, Within::Untagged)?.next;
                    return Ok(Written { len, fault: Some((offset, next)) });
                }
                _ if self.passed() > KEPT_BEHIND + MAX_OVERRUN / 2 => {
                    let far_behind = self.passed() - KEPT_BEHIND;
                    self.source.consume(far_behind);
                    searched -= far_behind;
                }
                _ => {}
            }
        }
    }

    /// Writes what the input gives up to `limit` bytes ahead, and adds that to `len`.
    fn write_up_to(&mut self, limit: usize, len: &mut Position) -> Result<Step> {
        let limit = self.source.position() + limit as u64;
        loop {
            let step = self.stepper.step(&mut self.source, limit)?;
            *len += Position::after(self.stepper.output());
            self.output.put(self.stepper.output())?;
            if !matches!(step, Step::Event(_)) {
                return Ok(step);
            }
        }
    }

    /// Decodes on trial over the member that seems to start `at` bytes ahead. `None` if that shows a tear.
    fn run_over(&mut self, at: usize, is_long: bool) -> Result<Option<Step>> {
        let (is_stored, work) =
            (matches!(self.stepper.block_kind(), BlockKind::Stored { .. }), self.stepper.work);
        let step = self.hold(at + MAX_OVERRUN, MAX_OVERRUN_OUTPUT)?;
        let is_torn = match step {
            Step::Fault(_) => true,
            // With no start to check the trailer by, garbage can seem to end.
            Step::End => self.stepper.machine.header_range().is_empty(),
            // Garbage in a Huffman code can go on for any length, but that shows no file as it is.
            Step::Event(_) | Step::Limit => is_long && !is_stored,
        };
        self.members.spend(if is_torn { self.stepper.work - work } else { 0 });
        Ok((!is_torn).then_some(step))
    }

    /// Tries the frame ahead by decoding it, where searching for its end has failed. Crafted data
    /// can spell a tag inside a sound frame, and a live file's last frame has no tag yet.
    pub(super) fn try_blocks(&mut self) -> Result<Blocks> {
        let start = self.source.position();
        if !self.members.can_afford_trial_at(start) {
            return Ok(Blocks::NONE);
        }
        self.stepper.start_at_block(start);
        let (mut len, mut has_flush) = (0, false);
        loop {
            let step = self.stepper.step(&mut self.source, start + 2 * MAX_FRAME_INPUT as u64)?;
            len += self.stepper.output().len();
            match step {
                Step::Event(Event::Frame(frame)) if frame.fault.is_none() => {
                    let has_closing_tag = !self.source.buffered().starts_with(&tag::SIGNATURE);
                    let frame = Frame { offset: start, info: frame.stated, has_closing_tag };
                    return Ok(Blocks::Frame(frame));
                }
                Step::Event(Event::Tag { offset, .. }) if offset == start => {}
                Step::Event(Event::Block { .. }) if len <= MAX_FRAME_INPUT => {
                    has_flush |= self.stepper.block_kind() == BlockKind::Stored { len: 0 };
                }
                Step::Event(Event::NeedsInput | Event::OutputFull) if len <= MAX_FRAME_INPUT => {}
                _ => break,
            }
        }
        self.members.spend(self.stepper.work);
        Ok(Blocks::Open { len: len as u64, is_sure: has_flush || len > MAX_HELD })
    }

    /// Writes and consumes the [open](Blocks::Open) blocks that were just tried, if no tag of their member follows.
    pub(super) fn write_unfinished(&mut self) -> Result<Option<Written>> {
        if self.own_tag(self.passed() + TAG_SEARCH_LEN)?.is_some() {
            return Ok(None);
        }
        self.stepper.start_at_block(self.source.position());
        self.write_blocks().map(Some)
    }
}

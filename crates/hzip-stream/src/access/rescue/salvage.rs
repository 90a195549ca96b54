//! One pass over a file that may be damaged anywhere, from tag to tag and from member to member.

use super::damage::{Damage, Loss};
use super::losses::{Losses, MAX_LOST_HEADER};
use super::members::Within;
use super::search::{
    ahead, find_header, find_tag, later_header, possible_tag, sure_frame, tagged_header_len,
};
use super::skip::Next;
use super::untagged::{Blocks, MemberStart, Untagged, Written};
use crate::access::output::Output;
use crate::error::{Error, Result};
use crate::format::{SHORTEST_HEADER, TAGGED_END_LEN};
use crate::frames::{
    DecodedFrame, DecodedRun, Frame, FrameList, FrameReader, FrameRun, RUN_LEN, len_with_tag,
};
use crate::read::{DecodeOptions, read_header};
use hzip_block::tag::{self, Tag};
use hzip_chunk::Source;
use std::io::{BufRead, Write};
use std::ops::Range;

/// No member is shorter.
const SHORTEST_MEMBER: u64 = (SHORTEST_HEADER + TAGGED_END_LEN) as u64;

/// What [`recover`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecoverSummary {
    /// The bytes that were written.
    pub written: u64,
    /// How many faults were reported. With none, the output is the whole original.
    pub faults: u64,
}

/// Writes every frame and every member of a gzip file that passes its CRC, in order, and tells `report` of each fault.
///
/// After damage it finds its way again by the next tag or header, so the header, the index and the
/// end may be gone, and bytes may be inserted or missing. A damaged member that has no frames is
/// written as far as it decodes, and reported as [unchecked](Loss::Unchecked); so is the last frame of
/// a flushed stream that was never finished. The options' format is ignored.
///
/// # Errors
/// A failure to read or to write, the output limit, or input that has neither a header nor any tag.
/// The limit also counts data that was decoded and failed its check.
pub fn recover(
    source: Source<'_>,
    output: &mut dyn Write,
    options: &DecodeOptions,
    mut report: impl FnMut(&Damage),
) -> Result<RecoverSummary> {
    let mut salvage = Salvage {
        untagged: Untagged::new(source, Output::new(output, options)),
        losses: Losses::new(&mut report),
        options,
        next_tag: None,
        has_closing_tags: false,
    };
    let result = salvage.run();
    salvage.output().finish(result)?;
    Ok(RecoverSummary { written: salvage.output().written, faults: salvage.losses.faults })
}

struct Salvage<'a, 'source> {
    untagged: Untagged<'a, 'source>,
    losses: Losses<'a>,
    options: &'a DecodeOptions,
    /// The tag at the source's position, if it has been parsed already.
    next_tag: Option<Tag>,
    has_closing_tags: bool,
}

impl<'a, 'source> Salvage<'a, 'source> {
    fn source(&mut self) -> &mut Source<'source> {
        &mut self.untagged.source
    }

    fn output(&mut self) -> &mut Output<'a> {
        &mut self.untagged.output
    }

    fn run(&mut self) -> Result<()> {
        loop {
            let (start, written) = (self.source().position(), self.output().written);
            let member = match tagged_header_len(self.source())? {
                Some(header_len) => MemberStart::Tagged(header_len),
                None => self.untagged.member()?,
            };
            let has_frames = match member {
                MemberStart::Tagged(header_len) => {
                    self.source().consume(header_len);
                    self.losses.begin_member(Some(header_len as u64));
                    true
                }
                MemberStart::Plain(Written { len, fault: None }) => {
                    self.losses.advance(len);
                    false
                }
                MemberStart::Plain(Written { fault: Some((offset, next)), .. }) => {
                    let (end, output) = (self.source().position(), written..self.output().written);
                    self.losses.report(offset.clamp(start, end)..end, Loss::Unchecked { output });
                    self.losses.begin_member(None);
                    next == Next::Frames
                }
                MemberStart::Damaged => self.damaged_start()?,
            };
            if has_frames {
                self.tagged_member()?;
            }
            self.options.progress.report(self.source().position());
            if ahead(self.source(), 1)?.is_empty() {
                return Ok(());
            }
        }
    }

    /// Skips what should have been the start of a member. Returns whether frames follow.
    fn damaged_start(&mut self) -> Result<bool> {
        let source = &mut self.untagged.source;
        let header = read_header(ahead(source, tag::LEN)?);
        let later_header = later_header(ahead(source, MAX_LOST_HEADER as usize)?);
        // Its own header is no way out.
        let from = find_header(source, 0..1)?.map_or(0, |_| 1);
        let skipped = self.untagged.skip_damage(from, Within::Tagged)?;
        let Range { start, end } = skipped.input;
        self.losses.begin_member(None);
        match (skipped.next, header) {
            (Next::Frames, _) => {
                let hides_member = later_header.is_some_and(|at| start + (at as u64) < end);
                self.losses.lost_start(start..end, hides_member)
            }
            (Next::Member, _) if end - start < SHORTEST_MEMBER => {
                self.losses.report(start..end, Loss::Nothing)
            }
            (Next::End, Err(error)) if start == 0 => return Err(error),
            (Next::End, _) if skipped.is_all_zeros => {}
            (Next::End, Err(Error::NotGzip { .. })) => {
                self.losses.report(start..end, Loss::TrailingJunk)
            }
            _ => {
                self.losses.hole(start..end);
                self.losses.cut_short(end);
            }
        }
        Ok(skipped.next == Next::Frames)
    }

    fn tagged_member(&mut self) -> Result<()> {
        loop {
            let start = self.source().position();
            let input = start..start + tag::LEN as u64;
            let tag = match self.next_tag.take() {
                None => possible_tag(ahead(self.source(), tag::LEN)?),
                known => known,
            };
            match tag {
                Some(Tag::Entry(info)) => self.losses.entry(input, info),
                Some(Tag::Page(page)) => self.losses.page(input, page),
                // Another tag follows at once, so the frame has no blocks.
                Some(Tag::Frame(info)) if self.sees_tag_after_tag()? => {
                    self.losses.frame(input, info, false)
                }
                Some(end @ Tag::End { .. }) => return self.member_end(end),
                _ => {
                    self.next_tag = tag;
                    self.read_frames(&self.options.threads)?;
                    if self.source().position() == start && !self.doubtful_frame(tag)? {
                        return Ok(());
                    }
                    continue;
                }
            }
            self.source().consume(tag::LEN);
        }
    }

    fn sees_tag_after_tag(&mut self) -> Result<bool> {
        self.next_tag = possible_tag(&ahead(self.source(), 2 * tag::LEN)?[tag::LEN..]);
        Ok(self.next_tag.is_some())
    }

    fn member_end(&mut self, end: Tag) -> Result<()> {
        let source = &mut self.untagged.source;
        let start = source.position();
        source.consume(tag::LEN);
        // The trailer may be cut short, and the next header is then no later than it should be.
        let mut len = find_tag(source, 0..TAGGED_END_LEN)?.map_or(TAGGED_END_LEN, |next| next.at);
        if find_header(source, len..len + 1)?.is_none() && ahead(source, len + 1)?.len() > len {
            len = find_header(source, 0..len)?.unwrap_or(len);
        }
        let trailer = ahead(source, len)?;
        self.losses.end(start..start + (tag::LEN + trailer.len()) as u64, end, trailer);
        source.consume(len);
        Ok(())
    }

    /// Passes a frame whose extent is not sure, or damage. Returns whether the member goes on.
    fn doubtful_frame(&mut self, tag: Option<Tag>) -> Result<bool> {
        let (start, written) = (self.source().position(), self.output().written);
        self.next_tag = None;
        let mut is_tried = false;
        if let Some(Tag::Frame(info)) = tag {
            // A cut may have taken just its last few bytes, and left the same ones from the start of the next tag.
            let len = len_with_tag(&info);
            let end = find_tag(self.source(), tag::LEN..len)?.map_or(len, |next| next.at);
            is_tried = len - end < tag::LEN;
            let frame = Frame { offset: start, info, has_closing_tag: false };
            if is_tried && self.try_frame(frame, end)? {
                return Ok(true);
            }
        }
        match if is_tried { Blocks::NONE } else { self.untagged.try_blocks()? } {
            Blocks::Frame(frame) if self.try_frame(frame, len_with_tag(&frame.info))? => {
                return Ok(true);
            }
            Blocks::Frame(_) => {}
            Blocks::Open { len, is_sure } => {
                if len > 0
                    && tag.is_none()
                    && (is_sure || self.has_closing_tags)
                    && let Some(Written { fault, .. }) = self.untagged.write_unfinished()?
                {
                    let (end, output) = (self.source().position(), written..self.output().written);
                    self.losses.unfinished(start..end, output);
                    return Ok(matches!(fault, Some((_, Next::Frames))));
                }
                self.output().waste(len)?;
            }
        }
        self.source().consume(tag.map_or(0, |_| tag::LEN));
        let mut skipped = self.untagged.skip_damage(0, Within::Tagged)?;
        if let Some(Tag::Frame(info)) = tag {
            let (next, stated_end) = (skipped.input.end, start + len_with_tag(&info) as u64);
            self.losses.frame(start..next.min(stated_end), info, false);
            if next != stated_end {
                self.losses.hole(next.min(stated_end)..next);
            }
        } else if start < skipped.input.end {
            skipped.input.start = start;
            self.losses.hole(skipped.input);
        }
        if skipped.next != Next::Frames {
            self.losses.cut_short(self.untagged.source.position());
        }
        Ok(skipped.next == Next::Frames)
    }

    /// Accepts the frame ahead, and moves on by `step` bytes, if it is sound. Returns whether it is.
    fn try_frame(&mut self, frame: Frame, step: usize) -> Result<bool> {
        let input = ahead(&mut self.untagged.source, len_with_tag(&frame.info))?;
        if input.len() < len_with_tag(&frame.info) {
            return Ok(false);
        }
        let mut list = FrameList::default();
        list.push(frame);
        let run = list.decode(input, frame.offset, self.options.threads.buffers(), true);
        if run.frames[0].data.is_err() {
            return self.output().waste(frame.info.original_len.into()).map(|()| false);
        }
        self.source().consume(step);
        self.accept(run).map(|()| true)
    }
}

impl<'source> FrameReader<FrameRun<'source>> for Salvage<'_, 'source> {
    fn next_run(&mut self, is_idle: bool) -> Result<Option<FrameRun<'source>>> {
        let (source, mut list) = (&mut self.untagged.source, FrameList::default());
        loop {
            // Output is not kept waiting for a frame that has yet to come.
            let stated_len =
                if let Some(Tag::Frame(info)) = self.next_tag { len_with_tag(&info) } else { 0 };
            let wanted = list.input_len + stated_len.min(RUN_LEN) + tag::LEN;
            if source.may_block() && source.peek_ready(wanted).map_err(Error::Read)?.is_pending() {
                if !is_idle || !list.frames.is_empty() {
                    break;
                }
                self.untagged.output.write_out()?;
            }
            match sure_frame(source, list.input_len, self.next_tag)? {
                Some((frame, next_tag)) if list.has_room_for(&frame.info) => {
                    list.push(frame);
                    self.next_tag = next_tag;
                }
                _ => break,
            }
        }
        if list.frames.is_empty() {
            return Ok(None);
        }
        let input =
            source.overlapping_chunk(list.input_len, list.input_len).map_err(Error::Read)?;
        Ok(Some(FrameRun { list, input }))
    }

    fn accept(&mut self, run: DecodedRun) -> Result<()> {
        // Neighbours go out in one write.
        let mut sound = 0..0;
        for DecodedFrame { frame, data } in run.frames {
            self.options.progress.report(frame.input().end);
            self.has_closing_tags |= frame.has_closing_tag;
            self.losses.frame(frame.input(), frame.info, data.is_ok());
            match data {
                Ok(data) => sound = if sound.is_empty() { data } else { sound.start..data.end },
                Err(_) => {
                    self.output().put(&run.buffer[std::mem::take(&mut sound)])?;
                    self.output().waste(frame.info.original_len.into())?;
                }
            }
        }
        self.output().put(&run.buffer[sound])
    }
}

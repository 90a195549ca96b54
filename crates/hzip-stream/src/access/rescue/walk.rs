//! One pass over a file that may be damaged anywhere, from tag to tag.

use super::damage::Loss;
use super::ledger::{Ledger, MAX_LOST_HEADER};
use super::search::{
    Scout, Start, ahead, ends_at_tag, find_tag, later_header, skip_to_own_tag, skip_to_tag, tag_at,
};
use crate::access::frame::{self, Checked, Weight, stored_len};
use crate::access::output::Output;
use crate::access::position::Position;
use crate::format::TAGGED_END_LEN;
use crate::ordered::Ordered;
use crate::read::piecewise::decode_member;
use crate::{DecodeOptions, Error, Result, Source, read_header};
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_chunk::BufferPool;
use std::io::BufRead;
use std::ops::Range;

pub(super) struct Walk<'a, 'source> {
    pub(super) source: Source<'source>,
    pub(super) output: Output<'a>,
    pub(super) ledger: Ledger<'a>,
    options: &'a DecodeOptions,
    scout: Scout,
    buffers: BufferPool,
    weight: Weight,
}

/// A frame that has been tried.
struct Tried {
    input: Range<u64>,
    info: FrameInfo,
    checked: Option<Checked>,
}

impl<'a, 'source> Walk<'a, 'source> {
    pub(super) fn new(
        source: Source<'source>,
        output: Output<'a>,
        ledger: Ledger<'a>,
        options: &'a DecodeOptions,
    ) -> Self {
        Self {
            source,
            output,
            ledger,
            options,
            scout: Scout::default(),
            buffers: BufferPool::default(),
            weight: Weight::default(),
        }
    }

    /// Writes all that can be saved, and tells the ledger of the rest.
    pub(super) fn run(&mut self) -> Result<()> {
        loop {
            let has_tags = match self.scout.classify(&mut self.source)? {
                Start::Tagged(header_len) => {
                    self.source.consume(header_len);
                    self.ledger.begin_member(Some(header_len as u64));
                    true
                }
                Start::Plain => self.plain_member()?,
                Start::Damaged => self.damaged_start()?,
            };
            if has_tags {
                self.tagged_member()?;
            }
            self.options.progress.report(self.source.position());
            if ahead(&mut self.source, 1)?.is_empty() {
                return self.output.flush();
            }
        }
    }

    /// Skips what should have been the start of a member. Returns whether a tag follows.
    fn damaged_start(&mut self) -> Result<bool> {
        let header = read_header(ahead(&mut self.source, tag::LEN)?);
        let later_header = later_header(ahead(&mut self.source, MAX_LOST_HEADER as usize)?);
        let skipped = skip_to_tag(&mut self.source)?;
        let hides_member =
            later_header.is_some_and(|at| skipped.input.start + (at as u64) < skipped.input.end);
        self.ledger.begin_member(None);
        match header {
            _ if !skipped.reaches_end => self.ledger.lost_start(skipped.input, hides_member),
            Err(error) if skipped.input.start == 0 => return Err(error),
            _ if skipped.is_all_zeros => {}
            Err(Error::NotGzip { .. }) => self.ledger.report(skipped.input, Loss::TrailingJunk),
            _ => {
                self.ledger.hole(skipped.input);
                self.ledger.cut_short(self.source.position());
            }
        }
        Ok(!skipped.reaches_end)
    }

    /// Decodes a member that has no frames. Returns whether damage led on to a tag.
    fn plain_member(&mut self) -> Result<bool> {
        let (input_start, output_start) = (self.source.position(), self.output.written);
        let take = |bytes: &[u8]| {
            self.ledger.advance(Position::after(bytes));
            self.output.put(bytes)
        };
        let offset = match decode_member(&mut self.source, take) {
            Err(Error::Corrupt { offset, .. } | Error::Truncated { offset }) => {
                offset.max(input_start)
            }
            result => return result.map(|()| false),
        };
        // An hzip file that was stored inside this member must not be taken for one that follows it.
        let has_tags = skip_to_own_tag(&mut self.source)?;
        let end = self.source.position();
        self.ledger.report(
            offset.min(end)..end,
            Loss::Unchecked { output: output_start..self.output.written },
        );
        self.ledger.begin_member(None);
        Ok(has_tags)
    }

    fn tagged_member(&mut self) -> Result<()> {
        loop {
            let start = self.source.position();
            let input = start..start + tag::LEN as u64;
            match tag_at(ahead(&mut self.source, tag::LEN)?) {
                Some(Tag::Frame(_)) => {
                    self.frames()?;
                    continue;
                }
                Some(Tag::Entry(info)) => self.ledger.entry(input, info),
                Some(Tag::Page(page)) => self.ledger.page(input, page),
                Some(end) => return self.member_end(end),
                None => {
                    let skipped = skip_to_tag(&mut self.source)?;
                    if !skipped.input.is_empty() {
                        self.ledger.hole(skipped.input);
                    }
                    if skipped.reaches_end {
                        self.ledger.cut_short(self.source.position());
                        return Ok(());
                    }
                    continue;
                }
            }
            self.source.consume(tag::LEN);
        }
    }

    fn member_end(&mut self, end: Tag) -> Result<()> {
        let start = self.source.position();
        self.source.consume(tag::LEN);
        let len = find_tag(&mut self.source, 0..TAGGED_END_LEN)?.unwrap_or(TAGGED_END_LEN);
        let trailer = ahead(&mut self.source, len)?;
        self.ledger.end(start..start + (tag::LEN + trailer.len()) as u64, end, trailer);
        self.source.consume(len);
        Ok(())
    }

    /// Decodes frames in parallel for as long as their extents are sure, and then one that is not.
    fn frames(&mut self) -> Result<()> {
        let threads = &self.options.threads;
        Ordered::scoped(threads, threads.job_budget(), |mut jobs| {
            while let Some(info) = self.frame_of_sure_extent()? {
                let (start, len, weight) =
                    (self.source.position(), stored_len(&info), self.weight.of(&info));
                let stored = self.source.overlapping_chunk(len, len).map_err(Error::Read)?;
                let buffers = self.buffers.clone();
                jobs.push(weight, move || {
                    let checked = frame::decode(&stored, &info, &buffers).ok();
                    Tried { input: start..start + len as u64, info, checked }
                });
                while let Some(tried) = jobs.pop_for(weight) {
                    self.accept(tried)?;
                }
            }
            std::iter::from_fn(|| jobs.pop()).try_for_each(|tried| self.accept(tried))
        })?;
        match tag_at(ahead(&mut self.source, tag::LEN)?) {
            Some(Tag::Frame(info)) => self.doubtful_frame(info),
            _ => Ok(()),
        }
    }

    /// The frame ahead, if the next tag is where it says. Damage to it then hides no other.
    fn frame_of_sure_extent(&mut self) -> Result<Option<FrameInfo>> {
        let Some(Tag::Frame(info)) = tag_at(ahead(&mut self.source, tag::LEN)?) else {
            return Ok(None);
        };
        Ok(ends_at_tag(&mut self.source, 0, &info)?.then_some(info))
    }

    fn doubtful_frame(&mut self, info: FrameInfo) -> Result<()> {
        let (start, len) = (self.source.position(), stored_len(&info));
        let stated_end = start + len as u64;
        // No frame holds a whole tag, so one that seems to has lost bytes. But a cut may have taken
        // just its last few, and left the same ones from the start of the next tag.
        let end = find_tag(&mut self.source, tag::LEN..len)?.unwrap_or(len);
        if len - end < tag::LEN
            && let Ok(checked) = frame::decode(ahead(&mut self.source, len)?, &info, &self.buffers)
        {
            self.source.consume(end);
            return self.accept(Tried {
                input: start..start + end as u64,
                info,
                checked: Some(checked),
            });
        }
        self.source.consume(tag::LEN);
        let next = skip_to_tag(&mut self.source)?.input.end;
        self.accept(Tried { input: start..next.min(stated_end), info, checked: None })?;
        if next != stated_end {
            self.ledger.hole(next.min(stated_end)..next);
        }
        Ok(())
    }

    fn accept(&mut self, tried: Tried) -> Result<()> {
        self.options.progress.report(tried.input.end);
        self.ledger.frame(tried.input, tried.info, tried.checked.is_some());
        tried.checked.map_or(Ok(()), |checked| self.output.put(checked.bytes()))
    }
}

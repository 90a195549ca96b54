//! The index in memory, and the way from it to a frame.

use crate::access::position::{Mark, Position};
use crate::access::seekable::Seekable;
use crate::frames::{Frame, FrameList, FrameRun, is_possible, len_with_tag};
use crate::{Corruption, Error, Result};
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_chunk::{BufferPool, Chunk};
use std::io::{Read, Seek};
use std::ops::Range;

/// One segment for each index page, so that memory is slight even with millions of frames.
pub(in crate::access) struct Index {
    pub(in crate::access) segments: Vec<Segment>,
    pub(in crate::access) len: Position,
    /// Where the last member ends. Only zeros follow.
    pub(in crate::access) members_end: u64,
}

/// The frames of one index page, or a run of members that have no index.
#[derive(Clone)]
pub(in crate::access) struct Segment {
    /// The frames and their entries, or the members.
    pub(in crate::access) input: Range<u64>,
    pub(in crate::access) start: Position,
    pub(in crate::access) len: Position,
    /// Zero for members that have no index.
    pub(super) entries: usize,
    /// Known only for those.
    pub(in crate::access) ends_with_newline: bool,
}

/// A frame, and where it lies.
#[derive(Clone, Copy)]
pub(in crate::access) struct Listed {
    pub(in crate::access) offset: u64,
    pub(in crate::access) start: Position,
    pub(in crate::access) info: FrameInfo,
}

impl Index {
    /// The segments that are needed to read from `mark` on.
    pub(in crate::access) fn segments_from(&self, mark: Mark) -> &[Segment] {
        let is_passed = |segment: &Segment| mark.can_skip_to(segment.start + segment.len);
        &self.segments[self.segments.partition_point(is_passed)..]
    }
}

impl Segment {
    pub(in crate::access) fn has_frames(&self) -> bool {
        self.entries > 0
    }

    /// Reads the page again, and gives the frames that are needed to read from `mark` on.
    pub(in crate::access) fn frames_from(
        &self,
        mark: Mark,
        input: &mut Seekable<impl Read + Seek>,
    ) -> Result<Vec<Listed>> {
        let (mut offset, mut start) = (self.input.start, self.start);
        let mut frames = Vec::new();
        for info in read_entries(input, self.input.clone(), self.entries)? {
            let frame = Listed { offset, start, info };
            (offset, start) = (offset + len_with_tag(&info) as u64, frame.end());
            if !mark.can_skip_to(start) {
                frames.push(frame);
            }
        }
        if start == self.start + self.len { Ok(frames) } else { Err(false_tag(self.input.end)) }
    }
}

impl Listed {
    pub(in crate::access) fn end(&self) -> Position {
        self.start + Position::after_frame(&self.info)
    }

    /// Reads and checks it, and gives its data.
    pub(in crate::access) fn decode(
        self,
        input: &mut Seekable<impl Read + Seek>,
        buffers: &BufferPool,
    ) -> Result<Chunk<'static>> {
        let mut run = read_run(&[self], input, &BufferPool::default())?.decode(buffers);
        run.frames.remove(0).data.map_err(|cause| Error::Corrupt { offset: self.offset, cause })?;
        Ok(Chunk::from_buffer(run.buffer, self.info.original_len as usize))
    }
}

/// Reads the first of `listed`, and as many more as one job takes. Each must have the tag that its entry repeats.
pub(in crate::access) fn read_run(
    listed: &[Listed],
    input: &mut Seekable<impl Read + Seek>,
    buffers: &BufferPool,
) -> Result<FrameRun<'static>> {
    let (mut list, start) = (FrameList::default(), listed[0].offset);
    for &Listed { offset, info, .. } in listed {
        if !list.has_room_for(&info) {
            break;
        }
        list.push(Frame { offset, info, has_closing_tag: false });
    }
    let (mut buffer, len) = (buffers.take(list.input_len), list.input_len);
    input.read_at(start, &mut buffer[..len])?;
    let sound = list.frames.iter_mut().map_while(|frame| {
        let tag_at = |offset: u64| Tag::parse(&buffer[(offset - start) as usize..]);
        frame.has_closing_tag = tag_at(frame.offset) != Some(Tag::Frame(frame.info));
        let is_closed = || tag_at(frame.blocks().end) == Some(Tag::FrameEnd(frame.info));
        (!frame.has_closing_tag || is_closed()).then_some(())
    });
    match sound.count() {
        0 => return Err(false_tag(start)),
        count => list.frames.truncate(count),
    }
    Ok(FrameRun { list, input: Chunk::from_buffer(buffer, len) })
}

/// The `count` entries that end `span`. They must be valid, and their frames must fill the rest of it.
pub(super) fn read_entries(
    input: &mut Seekable<impl Read + Seek>,
    span: Range<u64>,
    count: usize,
) -> Result<Vec<FrameInfo>> {
    let (mut tags, fault) = (vec![0; count * tag::LEN], || false_tag(span.end));
    let frames_len = (span.end - span.start).checked_sub(tags.len() as u64).ok_or_else(fault)?;
    input.read_at(span.start + frames_len, &mut tags)?;
    let entry = |bytes| match Tag::parse(bytes) {
        Some(Tag::Entry(info)) if is_possible(&info) => Ok(info),
        _ => Err(fault()),
    };
    let entries = tags.chunks(tag::LEN).map(entry).collect::<Result<Vec<_>>>()?;
    let listed_len: u64 = entries.iter().map(|info| len_with_tag(info) as u64).sum();
    if listed_len == frames_len { Ok(entries) } else { Err(fault()) }
}

fn false_tag(offset: u64) -> Error {
    Error::Corrupt { offset, cause: Corruption::Tag }
}

//! The index of a file, or of several joined end to end.

mod load;

use super::frame::{self, Checked};
use super::input::Seekable;
use super::position::{Mark, Position};
use crate::{Corruption, Error, Result};
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_chunk::{Buffer, BufferPool};
use std::io::{Read, Seek};
use std::ops::Range;

/// One segment for each index page, so that memory is slight even with millions of frames.
pub(super) struct Index {
    pub(super) segments: Vec<Segment>,
    pub(super) len: Position,
    /// Where the last member ends. Only zeros follow.
    pub(super) members_end: u64,
}

/// The frames of one index page, or a run of members that have no index.
#[derive(Clone)]
pub(super) struct Segment {
    /// The frames and their entries, or the members.
    pub(super) input: Range<u64>,
    pub(super) start: Position,
    pub(super) len: Position,
    /// Zero for members that have no index.
    entries: usize,
}

/// A frame, and where it lies.
#[derive(Clone, Copy)]
pub(super) struct Listed {
    pub(super) offset: u64,
    pub(super) start: Position,
    pub(super) info: FrameInfo,
}

impl Index {
    /// The segments that are needed to read from `mark` on.
    pub(super) fn segments_from(&self, mark: Mark) -> &[Segment] {
        &self.segments[self
            .segments
            .partition_point(|segment| mark.can_skip_to(segment.start + segment.len))..]
    }
}

impl Segment {
    pub(super) fn has_frames(&self) -> bool {
        self.entries > 0
    }

    /// Reads the page again, and gives the frames that are needed to read from `mark` on.
    pub(super) fn frames_from(
        &self,
        mark: Mark,
        input: &mut Seekable<impl Read + Seek>,
    ) -> Result<Vec<Listed>> {
        let changed = Error::Corrupt { offset: self.input.end, cause: Corruption::Tag };
        let entries = read_entries(input, self.input.clone(), self.entries)?;
        let (mut offset, mut start) = (self.input.start, self.start);
        let mut frames = Vec::new();
        for info in entries.unwrap_or_default() {
            let frame = Listed { offset, start, info };
            (offset, start) = (offset + frame::stored_len(&info) as u64, frame.end());
            if !mark.can_skip_to(start) {
                frames.push(frame);
            }
        }
        if start == self.start + self.len { Ok(frames) } else { Err(changed) }
    }
}

impl Listed {
    pub(super) fn end(&self) -> Position {
        self.start + Position::after_frame(&self.info)
    }

    pub(super) fn read(
        &self,
        input: &mut Seekable<impl Read + Seek>,
        buffers: &BufferPool,
    ) -> Result<Buffer> {
        let len = frame::stored_len(&self.info);
        // Lengths that differ a little share buffers.
        let mut stored = buffers.take(len.next_multiple_of(64 << 10));
        input.read_at(self.offset, &mut stored[..len])?;
        Ok(stored)
    }

    pub(super) fn decode(&self, stored: &[u8], buffers: &BufferPool) -> Result<Checked> {
        frame::decode(stored, &self.info, buffers)
            .map_err(|cause| Error::Corrupt { offset: self.offset, cause })
    }
}

/// The `count` entries that end `span`, if they are valid and their frames fill the rest of it.
fn read_entries(
    input: &mut Seekable<impl Read + Seek>,
    span: Range<u64>,
    count: usize,
) -> Result<Option<Vec<FrameInfo>>> {
    let mut tags = vec![0; count * tag::LEN];
    let Some(frames_len) = (span.end - span.start).checked_sub(tags.len() as u64) else {
        return Ok(None);
    };
    input.read_at(span.start + frames_len, &mut tags)?;
    let entry = |bytes| match Tag::parse(bytes) {
        Some(Tag::Entry(info)) if frame::is_possible(&info) => Some(info),
        _ => None,
    };
    let entries: Option<Vec<_>> = tags.chunks(tag::LEN).map(entry).collect();
    Ok(entries.filter(|entries| {
        entries.iter().map(|info| frame::stored_len(info) as u64).sum::<u64>() == frames_len
    }))
}

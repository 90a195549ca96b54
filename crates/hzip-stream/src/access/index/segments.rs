//! The index in memory, and the way from it to a stretch.

use crate::access::checkpoint::{Checkpoint, Form, Stretch};
use crate::access::position::{Mark, Position};
use crate::access::seekable::Seekable;
use crate::access::side::SideIndex;
use crate::frames::{is_possible, len_with_tag};
use crate::{Corruption, Error, Result};
use hzip_block::tag::{self, FrameInfo, Tag};
use std::io::{Read, Seek};
use std::ops::Range;

/// One segment for each index page, so that memory is slight even with millions of stretches.
pub(in crate::access) struct Index {
    pub(in crate::access) segments: Vec<Segment>,
    pub(in crate::access) len: Position,
    /// Where the last member ends. Only zeros follow.
    pub(in crate::access) members_end: u64,
    /// What holds the pages, unless the file itself does.
    pub(in crate::access) side: Option<SideIndex>,
}

/// The stretches of one index page, or a run of members that have no index.
#[derive(Clone)]
pub(in crate::access) struct Segment {
    /// The stretches and any entries after them, or the members.
    pub(in crate::access) input: Range<u64>,
    pub(in crate::access) start: Position,
    pub(in crate::access) len: Position,
    pub(in crate::access) listing: Listing,
}

/// Where the stretches of a segment are listed.
#[derive(Clone, Copy)]
pub(in crate::access) enum Listing {
    /// In this many entries at its end.
    Tags(usize),
    /// In this page of the side index.
    Side(usize),
    Nowhere {
        ends_with_newline: bool,
    },
}

impl Segment {
    pub(in crate::access) fn is_listed(&self) -> bool {
        !matches!(self.listing, Listing::Nowhere { .. })
    }
}

impl Index {
    /// The index of `segments`, which are in order but have no start yet.
    pub(super) fn new(
        mut segments: Vec<Segment>,
        members_end: u64,
        side: Option<SideIndex>,
    ) -> Self {
        let mut len = Position::default();
        segments.retain(|segment| segment.len.bytes > 0);
        for segment in &mut segments {
            segment.start = len;
            len += segment.len;
        }
        Self { segments, len, members_end, side }
    }

    /// The segments that are needed to read from `mark` on.
    pub(in crate::access) fn segments_from(&self, mark: Mark) -> &[Segment] {
        let is_passed = |segment: &Segment| mark.can_skip_to(segment.start + segment.len);
        &self.segments[self.segments.partition_point(is_passed)..]
    }

    /// Reads the page of `segment`, and gives the stretches that are needed to read from `mark` on.
    pub(in crate::access) fn stretches_from(
        &self,
        segment: &Segment,
        mark: Mark,
        input: &mut Seekable<impl Read + Seek>,
    ) -> Result<Vec<Stretch>> {
        let mut stretches = match (segment.listing, &self.side) {
            (Listing::Tags(entries), _) => read_frames(segment, entries, input)?,
            (Listing::Side(page), Some(side)) => side.stretches(page, input)?,
            _ => unreachable!("the segment is listed"),
        };
        stretches.retain(|stretch| !mark.can_skip_to(stretch.end()));
        Ok(stretches)
    }
}

fn read_frames(
    segment: &Segment,
    entries: usize,
    input: &mut Seekable<impl Read + Seek>,
) -> Result<Vec<Stretch>> {
    let (mut bit, mut position, mut frames) = (segment.input.start * 8, segment.start, Vec::new());
    for info in read_entries(input, segment.input.clone(), entries)? {
        let (start, len) =
            (Checkpoint { bit, position, window: 0..0 }, Position::after_frame(&info));
        (bit, position) = (bit + len_with_tag(&info) as u64 * 8, position + len);
        frames.push(Stretch { start, end_bit: bit, len, crc: info.crc, form: Form::Frame });
    }
    let adds_up = position == segment.start + segment.len;
    if adds_up { Ok(frames) } else { Err(false_tag(segment.input.end)) }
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

//! Reading an index, from the end of the file back to its start.

use super::{Index, Segment, read_entries};
use crate::access::input::Seekable;
use crate::access::position::Position;
use crate::format::{PAGE_ENTRIES, TAGGED_END_LEN, find_tags, is_known_version, tagged_end};
use crate::read::header::parse_header;
use crate::read::piecewise::decode_member;
use crate::{Error, Format, Result, Source};
use hzip_block::MAX_FRAME_INPUT;
use hzip_block::container::Checksum;
use hzip_block::tag::{self, PageInfo, Tag};
use std::io::{BufRead, Read, Seek};
use std::ops::Range;

const TAG_LEN: u64 = tag::LEN as u64;

/// From the start of an end tag to the end of its member.
const END_LEN: u64 = TAG_LEN + TAGGED_END_LEN as u64;

/// A file of one chunk has no index, but may be joined to others that do. This much of such files
/// in a row is decoded to learn its size.
const MAX_UNINDEXED_RUN: u64 = MAX_FRAME_INPUT as u64 + (1 << 20);

/// Bounds the memory that a file of tiny members can take up. Full pages reach 64 million frames.
const MAX_SEGMENTS: usize = 1 << 18;

const SEARCH_STEP: u64 = 128 << 10;

/// Why there is no index to use.
enum Failure {
    Unusable,
    Read(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if matches!(error, Error::Read(_)) { Self::Read(error) } else { Self::Unusable }
    }
}

fn require(holds: bool) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(Failure::Unusable) }
}

impl Index {
    /// The index of all of `input`, if it has one whose lengths and CRCs add up.
    pub(in crate::access) fn load(input: &mut Seekable<impl Read + Seek>) -> Result<Option<Self>> {
        let mut loader = Loader { members_end: input.len, input, segments: Vec::new() };
        match loader.load() {
            Ok(()) => {}
            Err(Failure::Unusable) => return Ok(None),
            Err(Failure::Read(error)) => return Err(error),
        }
        let (mut segments, mut len) = (loader.segments, Position::default());
        segments.reverse();
        for segment in &mut segments {
            segment.start = len;
            len += segment.len;
        }
        Ok(Some(Self { segments, len, members_end: loader.members_end }))
    }
}

struct Loader<'a, R> {
    input: &'a mut Seekable<R>,
    /// Last first, and with no start yet.
    segments: Vec<Segment>,
    members_end: u64,
}

impl<R: Read + Seek> Loader<'_, R> {
    /// Every step moves towards the start, so no file can make this loop.
    fn load(&mut self) -> Result<(), Failure> {
        let mut end = self.input.len;
        while end > 0 {
            let tagged_end = self.last_tagged_end(end)?;
            require(tagged_end > 0 || end < self.input.len)?;
            if tagged_end < end {
                self.load_unindexed(tagged_end..end)?;
            }
            end = if tagged_end > 0 { self.load_member(tagged_end)? } else { 0 };
        }
        Ok(())
    }

    fn push(&mut self, input: Range<u64>, len: Position, entries: usize) -> Result<(), Failure> {
        self.segments.push(Segment { input, start: Position::default(), len, entries });
        require(self.segments.len() <= MAX_SEGMENTS)
    }

    /// Where the last member with tags ends, up to `end`. Zero if there is none.
    fn last_tagged_end(&mut self, end: u64) -> Result<u64, Failure> {
        let mut bytes = Vec::new();
        let (mut to, mut step) = (end.saturating_sub(TAGGED_END_LEN as u64), TAG_LEN);
        while to >= TAG_LEN {
            require(end - to <= MAX_UNINDEXED_RUN)?;
            let from = to.saturating_sub(step);
            bytes.resize((to - from) as usize, 0);
            self.input.read_at(from, &mut bytes)?;
            if let Some(at) = find_tags(&bytes).last() {
                return Ok(from + at as u64 + END_LEN);
            }
            (to, step) = (from + TAG_LEN - 1, SEARCH_STEP);
        }
        Ok(0)
    }

    fn load_unindexed(&mut self, range: Range<u64>) -> Result<(), Failure> {
        let is_last = range.end == self.input.len;
        let mut source = self.input.source(range.clone())?;
        let mut len = Position::default();
        while let Some(&first) = source.peek(1).map_err(Error::Read)?.first() {
            if first == 0 && is_last {
                self.members_end = range.start + source.position();
                require(only_zeros_remain(&mut source)?)?;
                break;
            }
            let count = |bytes: &[u8]| {
                len += Position::after(bytes);
                Ok(())
            };
            decode_member(&mut source, count)?;
        }
        drop(source);
        if len.bytes > 0 { self.push(range, len, 0) } else { Ok(()) }
    }

    /// Loads the pages of the member that ends at `end`, and returns where it starts.
    fn load_member(&mut self, end: u64) -> Result<u64, Failure> {
        let mut bytes = [0; END_LEN as usize];
        let mut at = end - END_LEN;
        self.input.read_at(at, &mut bytes)?;
        let Some(Tag::End { version, header_len, original_len }) = Tag::parse(&bytes) else {
            return Err(Failure::Unusable);
        };
        require(is_known_version(version))?;
        let mut checksum = Checksum::new(Format::Gzip);
        loop {
            let page = self.load_page(at, checksum.is_empty())?;
            let later = std::mem::replace(&mut checksum, page.checksum);
            checksum.append(later);
            at = page.start;
            if page.is_first {
                break;
            }
        }
        // The frames' CRCs join up to the member's only if none is missing, moved or resized.
        require(checksum.len() == original_len && bytes[tag::LEN..] == tagged_end(checksum))?;
        let start = at.checked_sub(header_len.into()).ok_or(Failure::Unusable)?;
        self.input.select(start..at)?;
        require(parse_header(&mut *self.input)?.len == at - start)?;
        Ok(start)
    }

    fn load_page(&mut self, end: u64, is_last: bool) -> Result<Page, Failure> {
        let mut bytes = [0; tag::LEN];
        let at = end.checked_sub(TAG_LEN).ok_or(Failure::Unusable)?;
        self.input.read_at(at, &mut bytes)?;
        let Some(Tag::Page(page)) = Tag::parse(&bytes) else { return Err(Failure::Unusable) };
        let count = usize::from(page.entries);
        require(count == PAGE_ENTRIES || is_last && (1..PAGE_ENTRIES).contains(&count))?;
        let start = at.checked_sub(page.span).ok_or(Failure::Unusable)?;
        let entries = read_entries(self.input, start..at, count)?.ok_or(Failure::Unusable)?;
        require(PageInfo::of(&entries, page.first) == page)?;
        let (mut len, mut checksum) = (Position::default(), Checksum::new(Format::Gzip));
        for entry in entries {
            len += Position::after_frame(&entry);
            checksum.append(Checksum::from_crc(entry.crc, entry.original_len.into()));
        }
        self.push(start..at, len, count)?;
        Ok(Page { start, checksum, is_first: page.first })
    }
}

struct Page {
    /// Where its first frame starts.
    start: u64,
    checksum: Checksum,
    is_first: bool,
}

fn only_zeros_remain(source: &mut Source<'_>) -> Result<bool> {
    loop {
        let bytes = source.peek(1).map_err(Error::Read)?;
        let len = bytes.len();
        if len == 0 || bytes.iter().any(|&byte| byte != 0) {
            return Ok(len == 0);
        }
        source.consume(len);
    }
}

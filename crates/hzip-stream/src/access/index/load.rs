//! Reading an index, from the end of the file back to its start.

use super::segments::{Index, Listing, Segment, read_entries};
use crate::access::position::Position;
use crate::access::seekable::{Seekable, read_each};
use crate::format::{PAGE_ENTRIES, TAGGED_END_LEN, find_tags, is_known_version, tagged_end};
use crate::read::{DecodeOptions, pass_header, scan};
use crate::{Corruption, Error, Format, Result, SideIndex};
use hzip_block::container::Checksum;
use hzip_block::tag::{self, PageInfo, Tag};
use hzip_block::{BGZF_END, MAX_FRAME_INPUT};
use std::io::{Read, Seek};
use std::ops::{ControlFlow, Range};

const TAG_LEN: u64 = tag::LEN as u64;

/// From the start of an end tag to the end of its member.
const END_LEN: u64 = TAG_LEN + TAGGED_END_LEN as u64;

/// A file of one chunk has no index, but may be joined to others that do. This much of such files
/// in a row is decoded to learn its size.
const MAX_UNINDEXED_RUN: u64 = MAX_FRAME_INPUT as u64 + (1 << 20);

/// Bounds the memory that a file of tiny members can take up. Full pages reach 64 million frames.
const MAX_SEGMENTS: usize = 1 << 18;

/// A search for the end of a member starts with short steps, since the next one may be tiny.
const SEARCH_STEPS: Range<u64> = 1 << 10..128 << 10;

/// An index may take this many reads, and one more for so many bytes of the file. One that needs
/// more belongs to a file of tiny members, which is decoded sooner.
const FREE_SEEKS: u64 = 256;
const BYTES_PER_SEEK: u64 = 16 << 10;

/// Any fault in the data means that there is no index to use, so no caller sees this one.
const UNUSABLE: Error = Error::Corrupt { offset: 0, cause: Corruption::Tag };

fn require(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(UNUSABLE) }
}

fn can_seek(input: &Seekable<impl Read + Seek>, options: &DecodeOptions) -> bool {
    !input.is_pipe() && options.format == Format::Gzip && !options.first_member_only
}

/// Whether decoding with `options` ignores any zeros from `members_end` to the file's `len`.
fn ends_alike(members_end: u64, len: u64, options: &DecodeOptions) -> bool {
    members_end == len || !(options.reject_trailing_data || options.pass_through)
}

impl Index {
    /// The index of all of `input`, if it has one whose lengths and CRCs add up, and that tells
    /// what decoding with `options` would.
    pub(in crate::access) fn load(
        input: &mut Seekable<impl Read + Seek>,
        options: &DecodeOptions,
    ) -> Result<Option<Self>> {
        Self::load_side(input, options)?
            .map_or_else(|| Self::load_own(input, options), |side| Ok(Some(side)))
    }

    /// As [`load`](Self::load), for a caller whose output limit is on all of the data.
    pub(in crate::access) fn load_within_limit(
        input: &mut Seekable<impl Read + Seek>,
        options: &DecodeOptions,
    ) -> Result<Option<Self>> {
        match (Self::load(input, options)?, options.max_output) {
            (Some(index), Some(limit)) if index.len.bytes > limit => Err(Error::TooLarge { limit }),
            (index, _) => Ok(index),
        }
    }

    /// As [`load`](Self::load), from the side index in `options`.
    pub(in crate::access) fn load_side(
        input: &mut Seekable<impl Read + Seek>,
        options: &DecodeOptions,
    ) -> Result<Option<Self>> {
        let serves = |side: &&SideIndex| {
            can_seek(input, options) && ends_alike(side.members_end(), input.len, options)
        };
        let Some(side) = options.side_index.as_ref().filter(serves) else { return Ok(None) };
        match side.match_with(input) {
            Err(Error::Index(_)) => Ok(None),
            matched => matched.map(|()| Some(Self::of_side(side))),
        }
    }

    pub(super) fn of_side(side: &SideIndex) -> Self {
        let segments = side.pages().enumerate().map(|(page, (input, len))| Segment {
            input,
            start: Position::default(),
            len,
            listing: Listing::Side(page),
        });
        Self::new(segments.collect(), side.members_end(), Some(side.clone()))
    }

    /// As [`load`](Self::load), from the tags in the file.
    pub(in crate::access) fn load_own(
        input: &mut Seekable<impl Read + Seek>,
        options: &DecodeOptions,
    ) -> Result<Option<Self>> {
        let mut loader = Loader { members_end: input.len, input, segments: Vec::new() };
        match (loader.load(options), options.max_output) {
            (Err(error), _) if error.is_in_data() => return Ok(None),
            // Each segment was decoded within what was left of the limit.
            (Err(Error::TooLarge { .. }), Some(limit)) => return Err(Error::TooLarge { limit }),
            (loaded, _) => loaded?,
        }
        loader.segments.reverse();
        Ok(Some(Self::new(loader.segments, loader.members_end, None)))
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
    fn load(&mut self, options: &DecodeOptions) -> Result<()> {
        require(can_seek(self.input, options))?;
        let mut end = self.input.len;
        require(!self.is_foreign_at_both_ends()?)?;
        while end > 0 {
            let tagged_end = self.last_tagged_end(end)?;
            require(tagged_end > 0 || end < self.input.len)?;
            if tagged_end < end {
                self.push(
                    tagged_end..end,
                    Position::default(),
                    Listing::Nowhere { ends_with_newline: false },
                )?;
            }
            end = if tagged_end > 0 { self.load_member(tagged_end)? } else { 0 };
        }
        // Nothing is decoded until the rest is known to be sound.
        let mut room = options.max_output.unwrap_or(u64::MAX);
        for at in 0..self.segments.len() {
            if !self.segments[at].is_listed() {
                let threads = options.threads.clone();
                self.measure(at, &DecodeOptions::new().threads(threads).max_output(room))?;
                room -= self.segments[at].len.bytes;
            }
        }
        require(ends_alike(self.members_end, self.input.len, options))
    }

    /// Whether the file opens with no frame, and ends as no hzip file without tags does: as BGZF, or with a
    /// member of more than any chunk. A search would most likely read megabytes in vain.
    fn is_foreign_at_both_ends(&mut self) -> Result<bool> {
        let mut end = [0; END_LEN as usize];
        let Some(at) = self.input.len.checked_sub(END_LEN) else { return Ok(false) };
        self.input.read_at(at, &mut end)?;
        let stated_len = u32::from_le_bytes(*end.last_chunk().expect("it has a trailer"));
        let is_long = stated_len as usize > MAX_FRAME_INPUT;
        if Tag::parse(&end).is_some() || !is_long && !end.ends_with(&BGZF_END) {
            return Ok(false);
        }
        let mut start = vec![0; self.input.len.min(SEARCH_STEPS.start) as usize];
        self.input.read_at(0, &mut start)?;
        Ok(find_tags(&start).next().is_none())
    }

    fn push(&mut self, input: Range<u64>, len: Position, listing: Listing) -> Result<()> {
        let start = Position::default();
        self.segments.push(Segment { input, start, len, listing });
        let most_seeks = FREE_SEEKS + self.input.len / BYTES_PER_SEEK;
        require(self.segments.len() <= MAX_SEGMENTS && self.input.seeks <= most_seeks)
    }

    /// Where the last member with tags ends, up to `end`. Zero if there is none.
    fn last_tagged_end(&mut self, end: u64) -> Result<u64> {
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
            if from == 0 {
                break;
            }
            (to, step) =
                (from + TAG_LEN - 1, (8 * step).clamp(SEARCH_STEPS.start, SEARCH_STEPS.end));
        }
        Ok(0)
    }

    /// Decodes a segment of members that have no index, to learn its length.
    fn measure(&mut self, at: usize, options: &DecodeOptions) -> Result<()> {
        let Segment { input, len, listing, .. } = &mut self.segments[at];
        let is_last = input.end == self.input.len;
        let mut source = self.input.source(input.clone())?;
        let members_len = if source.peek(1).map_err(Error::Read)?.starts_with(&[0]) {
            read_each(source, Error::Read, |bytes| require(bytes.iter().all(|&byte| byte == 0)))?;
            0
        } else {
            let whole = scan(source, options, Position::after, |text, more| {
                *len += more;
                *listing = Listing::Nowhere { ends_with_newline: text.ends_with(b"\n") };
                Ok(ControlFlow::Continue(()))
            })?;
            whole.filter(|whole| whole.trailing_junk.is_none()).ok_or(UNUSABLE)?.compressed_len
                - input.start
        };
        if is_last {
            self.members_end = input.start + members_len;
        }
        require(is_last || input.start + members_len == input.end)
    }

    /// Loads the pages of the member that ends at `end`, and returns where it starts.
    fn load_member(&mut self, end: u64) -> Result<u64> {
        let mut bytes = [0; END_LEN as usize];
        let mut at = end - END_LEN;
        self.input.read_at(at, &mut bytes)?;
        let Some(Tag::End { version, header_len, original_len }) = Tag::parse(&bytes) else {
            return Err(UNUSABLE);
        };
        require(is_known_version(version))?;
        let mut checksum = Checksum::new(Format::Gzip);
        while !self.load_page(&mut at, &mut checksum)?.first {}
        // The frames' CRCs join up to the member's only if none is missing, moved or resized.
        require(checksum.len() == original_len && bytes[tag::LEN..] == tagged_end(checksum))?;
        let start = at.checked_sub(header_len.into()).ok_or(UNUSABLE)?;
        self.input.select(start..at)?;
        require(pass_header(&mut *self.input)?.offset() == at - start)?;
        Ok(start)
    }

    /// Loads the page that ends at `end`, and moves that back to its first frame. `checksum` covers
    /// the member's frames from `end` on.
    fn load_page(&mut self, end: &mut u64, checksum: &mut Checksum) -> Result<PageInfo> {
        let mut bytes = [0; tag::LEN];
        let at = end.checked_sub(TAG_LEN).ok_or(UNUSABLE)?;
        self.input.read_at(at, &mut bytes)?;
        let Some(Tag::Page(page)) = Tag::parse(&bytes) else { return Err(UNUSABLE) };
        let (count, is_last) = (usize::from(page.entries), checksum.is_empty());
        require(count == PAGE_ENTRIES || is_last && (1..PAGE_ENTRIES).contains(&count))?;
        *end = at.checked_sub(page.span).ok_or(UNUSABLE)?;
        let entries = read_entries(self.input, *end..at, count)?;
        require(PageInfo::of(&entries, page.first) == page)?;
        let later = std::mem::replace(checksum, Checksum::new(Format::Gzip));
        let mut len = Position::default();
        for entry in entries {
            len += Position::after_frame(&entry);
            checksum.append(Checksum::from_crc(entry.crc, entry.original_len.into()));
        }
        checksum.append(later);
        self.push(*end..at, len, Listing::Tags(count)).map(|()| page)
    }
}

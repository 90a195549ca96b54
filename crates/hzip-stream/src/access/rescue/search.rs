//! Finding the way: to the next tag, and through the start of a member.

use crate::access::frame::{is_possible, stored_len};
use crate::format::{GZIP_START, TAGGED_END_LEN, find_tags};
use crate::read::header::parse_header;
use crate::read::piecewise::decode_member;
use crate::{Error, Result, Source};
use hzip_block::tag::{self, FrameInfo, Tag};
use std::io::BufRead;
use std::ops::Range;

/// How far ahead a tag is sought, to tell a damaged first frame from a member that has none.
const LOOK_AHEAD: usize = 3 << 20;

const SEARCH_STEP: usize = 256 << 10;

/// No stored block is longer, so no longer run of tags and frames can be another file's data.
const MAX_STORED_BLOCK: usize = u16::MAX as usize;

/// Decoding from a damaged tag fails before it has given this much, nearly always.
const MAX_GARBAGE: u64 = 256;

const SHORTEST_HEADER: usize = 10;

/// The tag at the start of `bytes`, unless it describes an impossible frame.
pub(super) fn tag_at(bytes: &[u8]) -> Option<Tag> {
    Tag::parse(bytes).filter(|tag| match tag {
        Tag::Frame(info) | Tag::Entry(info) => is_possible(info),
        _ => true,
    })
}

fn first_tag(bytes: &[u8]) -> Option<usize> {
    find_tags(bytes).find(|&at| tag_at(&bytes[at..]).is_some())
}

/// At most `len` of the bytes ahead. Of a map, it touches no more pages than those.
pub(super) fn ahead<'s>(source: &'s mut Source<'_>, len: usize) -> Result<&'s [u8]> {
    let bytes = source.peek(len).map_err(Error::Read)?;
    Ok(&bytes[..bytes.len().min(len)])
}

/// The first tag that starts within `range` of the bytes ahead.
///
/// It looks only a few times as far as the tag turns out to be. So a file full of tags that claim
/// huge frames costs neither memory nor time.
pub(super) fn find_tag(source: &mut Source<'_>, range: Range<usize>) -> Result<Option<usize>> {
    let (mut from, mut step) = (range.start, tag::LEN);
    while from < range.end {
        let to = range.end.min(from + step);
        let bytes = ahead(source, to + tag::LEN - 1)?.get(from..).unwrap_or_default();
        if let Some(at) = first_tag(bytes) {
            return Ok(Some(from + at));
        }
        if bytes.len() < to - from {
            break;
        }
        (from, step) = (to, 4 * step);
    }
    Ok(None)
}

/// Whether the next tag after the frame that lies `at` bytes ahead is where `frame` says.
pub(super) fn ends_at_tag(source: &mut Source<'_>, at: usize, frame: &FrameInfo) -> Result<bool> {
    let end = at + stored_len(frame);
    Ok(find_tag(source, at + tag::LEN..end + 1)? == Some(end))
}

/// Where a gzip header starts in `bytes`, far enough on that another member may lie before it.
pub(super) fn later_header(bytes: &[u8]) -> Option<usize> {
    memchr::memmem::find_iter(bytes, &GZIP_START).find(|&at| at > SHORTEST_HEADER)
}

/// Bytes that hold no tag.
pub(super) struct Skipped {
    pub(super) input: Range<u64>,
    pub(super) is_all_zeros: bool,
    pub(super) reaches_end: bool,
}

/// Moves on to the next tag, or to the end.
pub(super) fn skip_to_tag(source: &mut Source<'_>) -> Result<Skipped> {
    let (start, mut is_all_zeros) = (source.position(), true);
    loop {
        let found = find_tag(source, 0..SEARCH_STEP)?;
        let bytes = ahead(source, found.unwrap_or(SEARCH_STEP))?;
        let len = bytes.len();
        is_all_zeros = is_all_zeros && bytes.iter().all(|&byte| byte == 0);
        source.consume(len);
        if len < SEARCH_STEP {
            return Ok(Skipped {
                input: start..source.position(),
                is_all_zeros,
                reaches_end: found.is_none(),
            });
        }
    }
}

/// Moves on to the next tag that cannot be data in a stored block. Returns whether there is one.
pub(super) fn skip_to_own_tag(source: &mut Source<'_>) -> Result<bool> {
    while !skip_to_tag(source)?.reaches_end {
        let run = run_from(source, 0)?;
        if run.stands_alone {
            return Ok(true);
        }
        source.consume(run.last + tag::LEN);
    }
    Ok(false)
}

/// Tags that follow each other as they should.
struct Run {
    /// How far ahead the last one looked at is.
    last: usize,
    /// Whether they go on for longer than a stored block can, or to the very end.
    stands_alone: bool,
}

/// The run from the tag that lies `first` bytes ahead.
fn run_from(source: &mut Source<'_>, first: usize) -> Result<Run> {
    let mut last = first;
    while last - first <= MAX_STORED_BLOCK {
        let bytes = &ahead(source, last + 2 * tag::LEN)?[last..];
        let (len, is_followed) = (bytes.len(), bytes.get(tag::LEN..).and_then(tag_at).is_some());
        match tag_at(bytes) {
            Some(Tag::Frame(frame)) if ends_at_tag(source, last, &frame)? => {
                last += stored_len(&frame)
            }
            Some(Tag::Entry(_) | Tag::Page(_)) if is_followed => last += tag::LEN,
            Some(Tag::End { .. }) => {
                return Ok(Run { last, stands_alone: len == tag::LEN + TAGGED_END_LEN });
            }
            _ => return Ok(Run { last, stands_alone: false }),
        }
    }
    Ok(Run { last, stands_alone: true })
}

/// What lies where a member should start.
#[derive(PartialEq, Eq)]
pub(super) enum Start {
    /// A header of this length, then a tag.
    Tagged(usize),
    /// A member that has no frames.
    Plain,
    /// No member, or one whose first tag is damaged.
    Damaged,
}

/// Remembers how far it has looked, since a file may have thousands of members and no tag.
#[derive(Default)]
pub(super) struct Scout {
    /// There is no tag between the member and this offset.
    searched: u64,
    /// But there is one there.
    has_found: bool,
}

impl Scout {
    /// How far ahead the next tag is, if it is near.
    pub(super) fn next_tag(&mut self, source: &mut Source<'_>) -> Result<Option<usize>> {
        let position = source.position();
        if self.searched < position {
            *self = Self { searched: position, has_found: false };
        }
        if !self.has_found && self.searched - position < LOOK_AHEAD as u64 {
            let found = find_tag(source, (self.searched - position) as usize..2 * LOOK_AHEAD)?;
            let reaches_end = found.is_none() && source.buffered().len() < 2 * LOOK_AHEAD;
            self.searched = if reaches_end {
                u64::MAX
            } else {
                position + found.unwrap_or(2 * LOOK_AHEAD) as u64
            };
            self.has_found = found.is_some();
        }
        Ok(self.has_found.then(|| (self.searched - position) as usize))
    }

    /// Looks at the start of a member, without consuming it.
    pub(super) fn classify(&mut self, source: &mut Source<'_>) -> Result<Start> {
        let next_tag = self.next_tag(source)?;
        let len = next_tag.map_or(LOOK_AHEAD, |at| at + tag::LEN);
        let bytes = match next_tag {
            Some(_) => ahead(source, len)?,
            None => &source.buffered()[..source.buffered().len().min(len)],
        };
        let Ok(header) = parse_header(&bytes[..next_tag.unwrap_or(bytes.len())]) else {
            return Ok(Start::Damaged);
        };
        let header_len = header.len as usize;
        if next_tag == Some(header_len) {
            return Ok(Start::Tagged(header_len));
        }
        let resembles_tag = resembles_tag(&bytes[header_len..]);
        if next_tag.is_none() && !resembles_tag {
            return Ok(Start::Plain);
        }
        let trial = Trial::of(bytes);
        let is_damaged = match next_tag {
            _ if trial.result.is_ok() => false,
            None => bytes.len() < len || !matches!(trial.result, Err(Error::Truncated { .. })),
            Some(at) => {
                // A tag that comes out as data belongs to a file inside this one.
                let fails_at_once = trial.len < MAX_GARBAGE && trial.last != bytes[at..];
                resembles_tag || fails_at_once || run_from(source, at)?.stands_alone
            }
        };
        Ok(if is_damaged { Start::Damaged } else { Start::Plain })
    }
}

/// Whether `bytes` start as a tag does, but for at most one byte.
fn resembles_tag(bytes: &[u8]) -> bool {
    bytes.iter().zip(tag::SIGNATURE).filter(|&(&byte, expected)| byte == expected).count() + 1
        >= tag::SIGNATURE.len()
}

/// How far some bytes get as a gzip member.
struct Trial {
    result: Result<()>,
    len: u64,
    /// A tag's worth of the last output.
    last: Vec<u8>,
}

impl Trial {
    fn of(bytes: &[u8]) -> Self {
        let (mut len, mut last) = (0, Vec::new());
        let take = |output: &[u8]| {
            len += output.len() as u64;
            last.extend_from_slice(&output[output.len().saturating_sub(tag::LEN)..]);
            last.drain(..last.len().saturating_sub(tag::LEN));
            Ok(())
        };
        let result = decode_member(&mut Source::from_slice(bytes), take);
        Self { result, len, last }
    }
}

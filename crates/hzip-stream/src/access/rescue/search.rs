//! Finding the way: to the next tag, and through the start of a member.

use crate::access::frame::{is_possible, stored_len};
use crate::format::{TAGGED_END_LEN, find_tags};
use crate::read::header::parse_header;
use crate::read::piecewise::decode_member;
use crate::{Error, Result, Source};
use hzip_block::tag::{self, Tag};
use std::io::BufRead;
use std::ops::Range;

/// How far ahead a tag is sought, to tell a damaged first frame from a member that has none.
const LOOK_AHEAD: usize = 3 << 20;

const SEARCH_STEP: usize = 256 << 10;

/// No stored block is longer, so no longer run of tags and frames can be another file's data.
const MAX_STORED_BLOCK: usize = u16::MAX as usize;

/// Decoding from a damaged tag fails before it has given this much, nearly always.
const MAX_GARBAGE: u64 = 256;

/// The tag at the start of `bytes`, unless it describes an impossible frame.
pub(super) fn tag_at(bytes: &[u8]) -> Option<Tag> {
    Tag::parse(bytes).filter(|tag| match tag {
        Tag::Frame(info) | Tag::Entry(info) => is_possible(info),
        _ => true,
    })
}

pub(super) fn first_tag(bytes: &[u8]) -> Option<usize> {
    find_tags(bytes).find(|&at| tag_at(&bytes[at..]).is_some())
}

/// At most `len` of the bytes ahead. Of a map, it touches no more pages than those.
pub(super) fn ahead<'s>(source: &'s mut Source<'_>, len: usize) -> Result<&'s [u8]> {
    let bytes = source.peek(len).map_err(Error::Read)?;
    Ok(&bytes[..bytes.len().min(len)])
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
    // Most holes are short, and a long look at each would be slow in a file full of them.
    let mut step = 4 * tag::LEN;
    loop {
        let bytes = ahead(source, step)?;
        let (found, is_last) = (first_tag(bytes), bytes.len() < step);
        let len = found.unwrap_or(if is_last { bytes.len() } else { step - tag::LEN });
        is_all_zeros = is_all_zeros && bytes[..len].iter().all(|&byte| byte == 0);
        source.consume(len);
        if found.is_some() || is_last {
            return Ok(Skipped {
                input: start..source.position(),
                is_all_zeros,
                reaches_end: found.is_none(),
            });
        }
        step = (2 * step).min(SEARCH_STEP);
    }
}

/// Whether the tag that lies `at` bytes ahead cannot be data in another file's stored block: the
/// tags that follow it are in step for longer than such a block, or to the very end.
pub(super) fn stands_alone(source: &mut Source<'_>, at: usize) -> Result<bool> {
    let mut next = at;
    loop {
        let bytes = ahead(source, next + tag::LEN + TAGGED_END_LEN + 1)?;
        let Some(tag) = bytes.get(next..).and_then(tag_at) else { return Ok(false) };
        match tag {
            _ if next - at > MAX_STORED_BLOCK => return Ok(true),
            Tag::Frame(info) => next += stored_len(&info),
            Tag::End { .. } => return Ok(bytes.len() == next + tag::LEN + TAGGED_END_LEN),
            _ => next += tag::LEN,
        }
    }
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
        let mut at = (self.searched - position) as usize;
        if at < LOOK_AHEAD {
            let mut step = 4 * tag::LEN;
            while !self.has_found && at < 2 * LOOK_AHEAD {
                let bytes = &ahead(source, at + step)?[at..];
                let found = first_tag(bytes);
                self.has_found = found.is_some();
                if !self.has_found && bytes.len() < step {
                    self.searched = u64::MAX;
                    return Ok(None);
                }
                at += found.unwrap_or(step - tag::LEN);
                step = (4 * step).min(LOOK_AHEAD / 2);
            }
            self.searched = position + at as u64;
        }
        Ok(self.has_found.then_some(at))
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
                resembles_tag || fails_at_once || stands_alone(source, at)?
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

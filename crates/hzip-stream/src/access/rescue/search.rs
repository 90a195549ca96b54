//! Finding the way back after damage: the next tag, and the frame that it belongs to.

use crate::error::{Error, Result};
use crate::format::{MAX_STORED_BLOCK, SHORTEST_HEADER, TAGGED_END_LEN, find_signatures};
use crate::frames::{Frame, is_possible, len_with_tag};
use crate::read::gzip_header_len;
use hzip_block::container::GZIP_START;
use hzip_block::tag::{self, Tag};
use hzip_block::{MAX_FRAME_INPUT, max_frame_len};
use hzip_chunk::Source;
use std::io::BufRead;
use std::ops::Range;

/// How far from a member's start a tag is sought, to tell a damaged first frame from a member that
/// has none. A search keeps as much behind it, since a closing tag points back to its frame.
pub(super) const TAG_SEARCH_LEN: usize = 3 << 20;

/// Most headers are shorter than this.
const USUAL_HEADER: usize = 512;

/// The tag at the start of `bytes`, unless it describes an impossible frame.
pub(super) fn possible_tag(bytes: &[u8]) -> Option<Tag> {
    Tag::parse(bytes).filter(|tag| match tag {
        Tag::Frame(info) | Tag::FrameEnd(info) | Tag::Entry(info) => is_possible(info),
        _ => true,
    })
}

/// At most `len` of the bytes ahead. Of a map, it touches no more pages than those.
pub(super) fn ahead<'s>(source: &'s mut Source<'_>, len: usize) -> Result<&'s [u8]> {
    let bytes = source.peek(len).map_err(Error::Read)?;
    Ok(&bytes[..bytes.len().min(len)])
}

/// A tag, and how far ahead it is.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub at: usize,
    pub tag: Tag,
}

/// The first tag that starts within `range` of the bytes ahead.
///
/// It looks only a few times as far as the tag turns out to be. So a file full of tags that claim
/// huge frames costs neither memory nor time.
pub(super) fn find_tag(source: &mut Source<'_>, range: Range<usize>) -> Result<Option<Found>> {
    let (mut from, mut step) = (range.start, USUAL_HEADER);
    while from < range.end {
        let to = range.end.min(from + step);
        let bytes = ahead(source, to + tag::LEN - 1)?.get(from..).unwrap_or_default();
        let found = |at: usize| Some(Found { at: from + at, tag: possible_tag(&bytes[at..])? });
        if let Some(found) = find_signatures(bytes).find_map(found) {
            return Ok(Some(found));
        }
        if bytes.len() < to - from {
            break;
        }
        (from, step) = (to, (4 * step).min(TAG_SEARCH_LEN / 4));
    }
    Ok(None)
}

/// Whether a tag comes near the start of `source`.
pub(in crate::access) fn has_tags(source: &mut Source<'_>) -> Result<bool> {
    Ok(find_tag(source, 0..TAG_SEARCH_LEN)?.is_some())
}

/// The length of the gzip header ahead, if a tag follows it.
pub(super) fn tagged_header_len(source: &mut Source<'_>) -> Result<Option<usize>> {
    let bytes = ahead(source, USUAL_HEADER)?;
    Ok(gzip_header_len(bytes).filter(|&len| {
        bytes[len..].starts_with(&tag::SIGNATURE) && possible_tag(&bytes[len..]).is_some()
    }))
}

/// The frame that starts `at` bytes ahead, if its extent is sure: no tag lies inside it, and one
/// lies at its end. Damage to it then hides no other. `tag` is what is known to be at its start.
/// It also gives the tag after it, if it has seen one.
pub(super) fn sure_frame(
    source: &mut Source<'_>,
    at: usize,
    tag: Option<Tag>,
) -> Result<Option<(Frame, Option<Tag>)>> {
    let offset = source.position() + at as u64;
    let tag = match tag {
        None => ahead(source, at + tag::LEN)?.get(at..).and_then(possible_tag),
        known => known,
    };
    Ok(match tag {
        Some(Tag::Frame(info)) => {
            let end = at + len_with_tag(&info);
            let next = find_tag(source, at + tag::LEN..end + 1)?.filter(|next| next.at == end);
            next.map(|next| (Frame { offset, info, has_closing_tag: false }, Some(next.tag)))
        }
        Some(_) => None,
        None => match find_tag(source, at..at + max_frame_len(MAX_FRAME_INPUT))? {
            Some(Found { at: end, tag: Tag::FrameEnd(info) })
                if end - at == info.compressed_len as usize =>
            {
                Some((Frame { offset, info, has_closing_tag: true }, None))
            }
            _ => None,
        },
    })
}

/// Where a gzip header starts in `bytes`, far enough on that another member may lie before it.
pub(super) fn later_header(bytes: &[u8]) -> Option<usize> {
    memchr::memmem::find_iter(bytes, &GZIP_START).find(|&at| at > SHORTEST_HEADER)
}

/// Whether `bytes` start as a tag does, but for at most one byte.
pub(super) fn resembles_tag(bytes: &[u8]) -> bool {
    bytes.iter().zip(tag::SIGNATURE).filter(|&(&byte, expected)| byte == expected).count() + 1
        >= tag::SIGNATURE.len()
}

/// Bytes that are of no use.
pub(super) struct Skipped {
    pub input: Range<u64>,
    pub is_all_zeros: bool,
    pub reaches_end: bool,
}

/// Moves on to the next frame or tag of the index, or to the end.
pub(super) fn skip_damage(source: &mut Source<'_>) -> Result<Skipped> {
    let (start, mut is_all_zeros, mut searched) = (source.position(), true, 0);
    loop {
        let found = find_tag(source, searched..2 * TAG_SEARCH_LEN)?;
        let at_hand = ahead(source, found.map_or(2 * TAG_SEARCH_LEN, |found| found.at))?.len();
        let (len, is_over) = match found {
            Some(Found { at, tag: Tag::FrameEnd(info) }) => {
                match at.checked_sub(info.compressed_len as usize) {
                    Some(frame_start) => (frame_start, true),
                    None => (at + tag::LEN, false),
                }
            }
            None if at_hand == 2 * TAG_SEARCH_LEN => (TAG_SEARCH_LEN, false),
            _ => (at_hand, true),
        };
        is_all_zeros = is_all_zeros && ahead(source, len)?.iter().all(|&byte| byte == 0);
        source.consume(len);
        if is_over {
            let input = start..source.position();
            return Ok(Skipped { input, is_all_zeros, reaches_end: found.is_none() });
        }
        searched = if found.is_none() { TAG_SEARCH_LEN } else { 0 };
    }
}

/// As [`skip_damage`], to what cannot be data in a stored block. Returns whether there is any.
pub(super) fn skip_to_own_frames(source: &mut Source<'_>) -> Result<bool> {
    while !skip_damage(source)?.reaches_end {
        let Some(end) = short_chain_end(source, 0)? else { return Ok(true) };
        source.consume(end.max(1));
    }
    Ok(false)
}

/// Where the frames and tags from `first` bytes ahead cease to follow each other as they should.
/// `None` if they go on for longer than a stored block can, or to the very end, and so are our own.
pub(super) fn short_chain_end(source: &mut Source<'_>, first: usize) -> Result<Option<usize>> {
    let mut at = first;
    while at - first <= MAX_STORED_BLOCK {
        let bytes = ahead(source, at + 2 * tag::LEN)?.get(at..).unwrap_or_default();
        at += match (possible_tag(bytes), bytes.len()) {
            (Some(Tag::End { .. }), len) if len == tag::LEN + TAGGED_END_LEN => break,
            (Some(Tag::End { .. }), _) => return Ok(Some(at + tag::LEN)),
            (Some(Tag::Entry(_) | Tag::Page(_) | Tag::FrameEnd(_)), _) => tag::LEN,
            (tag, _) => match sure_frame(source, at, tag)? {
                Some((frame, _)) => len_with_tag(&frame.info),
                None => return Ok(Some(at + tag.map_or(0, |_| tag::LEN))),
            },
        };
    }
    Ok(None)
}

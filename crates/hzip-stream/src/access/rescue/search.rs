//! Looking ahead for tags and headers, and for the frame that a tag belongs to.

use crate::error::{Error, Result};
use crate::format::{
    MAX_STORED_BLOCK, SHORTEST_HEADER, TAGGED_END_LEN, find_headers, find_signatures,
};
use crate::frames::{Frame, is_possible, len_with_tag};
use crate::read::gzip_header_len;
use hzip_block::container::GZIP_START;
use hzip_block::tag::{self, Tag};
use hzip_block::{MAX_FRAME_INPUT, max_frame_len};
use hzip_chunk::Source;
use std::ops::Range;

/// How far from a member's start a tag is sought, to tell a damaged first frame from a member that
/// has none. A search keeps as much behind it, since a closing tag points back to its frame.
pub(super) const TAG_SEARCH_LEN: usize = 3 << 20;

/// Most headers are shorter than this.
pub(super) const USUAL_HEADER: usize = 512;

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

/// `range` in pieces that grow, so that a search looks only a few times as far as its find turns out
/// to be. A file full of tags that claim huge frames then costs neither memory nor time.
pub(super) fn steps(mut range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let mut len = USUAL_HEADER;
    std::iter::from_fn(move || {
        let step = range.start..range.end.min(range.start + len);
        (range.start, len) = (step.end, (4 * len).min(TAG_SEARCH_LEN / 4));
        (!step.is_empty()).then_some(step)
    })
}

/// The first thing of `len` bytes that starts within `range` of the bytes ahead. `search` is given
/// some of those, and how far ahead they are.
fn find<T>(
    source: &mut Source<'_>,
    range: Range<usize>,
    len: usize,
    search: impl Fn(&[u8], usize) -> Option<T>,
) -> Result<Option<T>> {
    for step in steps(range) {
        let bytes = ahead(source, step.end + len - 1)?.get(step.start..).unwrap_or_default();
        let found = search(bytes, step.start);
        if found.is_some() || bytes.len() < step.len() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// The first tag that starts within `range` of the bytes ahead.
pub(super) fn find_tag(source: &mut Source<'_>, range: Range<usize>) -> Result<Option<Found>> {
    find(source, range, tag::LEN, |bytes, from| {
        find_signatures(bytes)
            .find_map(|at| Some(Found { at: from + at, tag: possible_tag(&bytes[at..])? }))
    })
}

/// The first place within `range` of the bytes ahead where a member may start.
pub(super) fn find_header(source: &mut Source<'_>, range: Range<usize>) -> Result<Option<usize>> {
    find(source, range, GZIP_START.len() + 1, |bytes, from| {
        Some(from + find_headers(bytes).next()?)
    })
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

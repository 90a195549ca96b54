//! Moving past damage, to the next frame or member.

use super::members::{Members, Sign, Within};
use super::search::{Found, TAG_SEARCH_LEN, ahead, short_chain_end};
use crate::error::Result;
use hzip_block::tag::{self, Tag};
use hzip_chunk::Source;
use std::io::BufRead;
use std::ops::Range;

/// What comes after damage.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Next {
    /// A frame, or a tag of the index.
    Frames,
    Member,
    End,
}

/// Bytes that are of no use.
pub(super) struct Skipped {
    pub input: Range<u64>,
    pub is_all_zeros: bool,
    pub next: Next,
}

/// Moves on to what comes next, and searches for that `from` so many bytes ahead.
pub(super) fn skip_damage(
    source: &mut Source<'_>,
    members: &mut Members,
    mut from: usize,
    within: Within,
) -> Result<Skipped> {
    // No frame starts before `floor`.
    let (start, mut is_all_zeros, mut floor) = (source.position(), true, 0);
    loop {
        let to = from + TAG_SEARCH_LEN;
        let stop = match members.next_sign(source, from..to, within)? {
            Some(Sign::Member(at)) => Some((at, Next::Member)),
            Some(Sign::Tag(found)) => match own_frames(source, found, floor, within)? {
                Ok(first) => Some((first, Next::Frames)),
                Err(passed) => {
                    (from, floor) = (passed, passed);
                    None
                }
            },
            None => {
                from = ahead(source, to)?.len();
                (from < to).then_some((from, Next::End))
            }
        };
        // A closing tag points back to its frame, so that much is kept.
        let far_behind = if from >= 2 * TAG_SEARCH_LEN { from - TAG_SEARCH_LEN } else { 0 };
        let len = stop.map_or(far_behind, |(len, _)| len);
        is_all_zeros = is_all_zeros && ahead(source, len)?.iter().all(|&byte| byte == 0);
        source.consume(len);
        if let Some((_, next)) = stop {
            return Ok(Skipped { input: start..source.position(), is_all_zeros, next });
        }
        (from, floor) = (from - len, floor.saturating_sub(len));
    }
}

/// Where the frame of a tag that was `found` starts, or else where the search goes on.
fn own_frames(
    source: &mut Source<'_>,
    Found { at, tag }: Found,
    floor: usize,
    within: Within,
) -> Result<Result<usize, usize>> {
    let first = match tag {
        Tag::FrameEnd(info) => at.checked_sub(info.compressed_len as usize),
        _ => Some(at),
    };
    Ok(match first.filter(|&first| first >= floor) {
        None => Err(at + tag::LEN),
        Some(first) if within == Within::Tagged => Ok(first),
        // A member with no tags may have an hzip file stored inside it.
        Some(first) => {
            short_chain_end(source, first)?.map_or(Ok(first), |end| Err(end.max(at + 1)))
        }
    })
}

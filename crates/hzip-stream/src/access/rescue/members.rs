//! Telling the file's own members from other bytes that start as a gzip header does.
//!
//! Chance gives such bytes now and then, but they do not decode. Harder is a gzip file that was part
//! of the original, as in an archive: it does not compress, so a stored block shows it as it is, and
//! it is sound. What gives it away is that block. It starts less than 64 KiB earlier, with a length
//! and its complement, and valid blocks follow where it ends. A stored block that was torn, with
//! members appended, has the same start but not the same end.
//!
//! Headers can be packed so that each trial runs over the next, so trials have a budget of work.

use super::search::{Found, TAG_SEARCH_LEN, USUAL_HEADER, ahead, find_header, find_tag, steps};
use super::stepper::{Step, Stepper};
use crate::error::Result;
use crate::format::{MAX_STORED_BLOCK, SHORTEST_HEADER, find_headers};
use crate::read::gzip_header_len;
use hzip_block::container::GZIP_START;
use hzip_block::decode::Event;
use hzip_block::tag::Tag;
use hzip_chunk::Source;
use std::ops::Range;

/// A stored block's type, its length and the complement of that.
const STORED_HEADER_LEN: usize = 5;

/// Bits of the first byte of a block that starts on one.
const BLOCK_TYPE: u8 = 0b110;
const FIXED_TYPE: u8 = 0b010;

/// How much has to be kept before a header for it to be judged: two stored blocks.
pub(super) const KEPT_BEHIND: usize = 2 * (MAX_STORED_BLOCK + STORED_HEADER_LEN);

/// Garbage fails as blocks within this many bytes, nearly always.
const VALID_BLOCKS_LEN: u64 = 1 << 10;

/// Trials may decode this much, and so many bytes more for each byte of the file.
const FREE_WORK: u64 = 32 << 20;
const WORK_PER_BYTE: u64 = 16;

/// This many bytes are searched in the time that one is decoded.
const SEARCH_PER_WORK: usize = 8;

/// What kind of member the damage is in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Within {
    Untagged,
    /// One with tags, or one that may have them.
    Tagged,
}

/// A place to go on from. It counts from the source's position, as do all lengths here.
pub(super) enum Sign {
    Member(usize),
    Tag(Found),
}

pub(super) enum Verdict {
    /// If members go on from it for longer than a stored block, it `is_long`.
    Own { is_long: bool },
    /// The next header that may be the file's own is no sooner than this.
    Other { next: usize },
}

/// How far a member gets on trial.
#[derive(Clone, Copy, PartialEq)]
enum Tried {
    Whole {
        end: usize,
    },
    /// Further than a stored block could hold it.
    Long,
    /// It has a usual header and gives some data, but then fails.
    Broken,
    Garbage,
}

/// Whether a place is in a stored block, which ends at the given one.
#[derive(Clone, Copy)]
enum Stored {
    No,
    Perhaps(usize),
    Surely(usize),
}

pub(super) struct Members {
    trial: Stepper,
    spent: u64,
    /// Offsets at which no tag starts.
    untagged: Range<u64>,
}

impl Members {
    pub(super) fn new() -> Self {
        Self { trial: Stepper::new(), spent: 0, untagged: 0..0 }
    }

    /// Counts decoding that was in vain.
    pub(super) fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    pub(super) fn can_afford_trial_at(&self, offset: u64) -> bool {
        self.spent <= FREE_WORK + WORK_PER_BYTE * offset
    }

    /// The first tag, or member of the file's own, that starts within `range` of the bytes ahead.
    pub(super) fn next_sign(
        &mut self,
        source: &mut Source<'_>,
        range: Range<usize>,
        within: Within,
    ) -> Result<Option<Sign>> {
        let mut from = range.start;
        for step in steps(range) {
            let tag = find_tag(source, step.clone())?;
            while let Some(at) = find_header(source, from..tag.map_or(step.end, |tag| tag.at))? {
                match self.judge(source, at, within)? {
                    Verdict::Own { .. } => return Ok(Some(Sign::Member(at))),
                    Verdict::Other { next } => from = next,
                }
            }
            if tag.is_some() || ahead(source, step.end)?.len() < step.end {
                return Ok(tag.map(Sign::Tag));
            }
            from = from.max(step.end);
        }
        Ok(None)
    }

    /// Whether the header that is `at` bytes ahead starts a member of the file's own.
    pub(super) fn judge(
        &mut self,
        source: &mut Source<'_>,
        at: usize,
        within: Within,
    ) -> Result<Verdict> {
        let other = |next: usize| Ok(Verdict::Other { next: next.max(at + 1) });
        if !self.can_afford_trial_at(source.position() + at as u64) {
            return other(at);
        }
        let mut member = self.try_member(source, at)?;
        if member == Tried::Garbage {
            return other(at);
        }
        let stored_end = match self.stored_block_around(source, at)? {
            Stored::No => 0,
            Stored::Perhaps(end) => end,
            Stored::Surely(end) => return other(end),
        };
        // The file's own members follow each other directly.
        let (mut last, mut is_stored) = (at, false);
        while let Tried::Whole { end } = member
            && end - at <= MAX_STORED_BLOCK
        {
            let next = &ahead(source, end + GZIP_START.len())?[end..];
            if next != GZIP_START {
                is_stored = !GZIP_START.starts_with(next) && end <= stored_end;
                break;
            }
            (last, member) = (end, self.try_member(source, end)?);
        }
        let is_long = match member {
            Tried::Whole { end } => end - at > MAX_STORED_BLOCK,
            Tried::Long => true,
            Tried::Broken | Tried::Garbage => {
                is_stored =
                    last == at && at < stored_end || self.is_broken_by_block(source, last)?;
                false
            }
        };
        // One long member may be a file that runs on through stored blocks, but a row of them is not.
        if within == Within::Tagged
            && !(is_long && last > at)
            && let Some(tag) = self.tag_of_same_member(source, at)?
        {
            return other(tag);
        }
        if is_stored { other(last) } else { Ok(Verdict::Own { is_long }) }
    }

    /// Whether the header after a broken member's is in a stored block, whose start is then what broke it.
    fn is_broken_by_block(&mut self, source: &mut Source<'_>, at: usize) -> Result<bool> {
        Ok(match find_header(source, at + 1..at + MAX_STORED_BLOCK)? {
            Some(next) => matches!(self.stored_block_around(source, next)?, Stored::Surely(_)),
            None => false,
        })
    }

    fn try_member(&mut self, source: &mut Source<'_>, at: usize) -> Result<Tried> {
        // The last two bytes of a header's fixed part name a level and a system.
        let is_usual = matches!(
            ahead(source, at + SHORTEST_HEADER)?[at..],
            [_, _, _, _, _, _, _, _, 0 | 2 | 4, 0..=19 | 255]
        );
        let longest_header = if is_usual { 2 * MAX_STORED_BLOCK } else { USUAL_HEADER };
        let start = source.position() + at as u64;
        let (mut limit, mut has_data) = (start + longest_header as u64, false);
        self.trial.start_at_member(start);
        let tried = loop {
            let step = self.trial.step(source, limit)?;
            has_data |= !self.trial.output().is_empty();
            match step {
                Step::Event(Event::MemberStart { header_len, .. }) => {
                    limit = start + header_len + MAX_STORED_BLOCK as u64
                }
                Step::Event(_) => {}
                Step::End => {
                    break Tried::Whole {
                        end: at + (self.trial.machine.offset() - start) as usize,
                    };
                }
                Step::Limit if has_data => break Tried::Long,
                Step::Fault(_) if has_data && is_usual => break Tried::Broken,
                Step::Limit | Step::Fault(_) => break Tried::Garbage,
            }
        };
        self.spend(self.trial.work);
        Ok(tried)
    }

    fn stored_block_around(&mut self, source: &mut Source<'_>, at: usize) -> Result<Stored> {
        let (mut from, mut stored) = (at.saturating_sub(KEPT_BEHIND), Stored::No);
        self.spend(((at - from) / SEARCH_PER_WORK) as u64);
        while let Some((kind, data)) = find_stored_block(ahead(source, at)?, from) {
            // Zeros beside a header make it fit a byte or two away as well, so blocks that follow
            // each other are taken as such, and then a flush.
            let after = ahead(source, at)?.get(data.end..).unwrap_or_default();
            let is_followed = after.first_chunk().is_some_and(is_stored_header);
            from = match is_followed || data.is_empty() {
                true => data.end,
                false => data.start + 1 - STORED_HEADER_LEN,
            };
            if data.end <= at || !self.can_afford_trial_at(source.position() + at as u64) {
                continue;
            }
            if self.are_valid_blocks(source, data.end)? {
                return Ok(Stored::Surely(data.end));
            }
            // Four bytes fit by chance once in 64 KiB, so the type has to fill a byte of its own.
            if kind <= 1 {
                stored = Stored::Perhaps(data.end);
            }
        }
        Ok(stored)
    }

    fn are_valid_blocks(&mut self, source: &mut Source<'_>, at: usize) -> Result<bool> {
        // Any bytes make some sense in the fixed code, and a member's first block proves nothing.
        let bytes = ahead(source, at + 1)?;
        if bytes.get(at).is_none_or(|first| first & BLOCK_TYPE == FIXED_TYPE)
            || ends_with_header(&bytes[..at])
        {
            return Ok(false);
        }
        let start = source.position() + at as u64;
        self.trial.start_at_block(start);
        self.trial.make_up_history();
        self.spend(VALID_BLOCKS_LEN);
        loop {
            match self.trial.step(source, start + VALID_BLOCKS_LEN)? {
                Step::Event(_) => {}
                step => return Ok(matches!(step, Step::Limit)),
            }
        }
    }

    /// The next tag after `at`, if it shows that the damaged member goes on: no header leads to it.
    /// A closing tag shows nothing, since another writer may have come between two flushes.
    fn tag_of_same_member(&mut self, source: &mut Source<'_>, at: usize) -> Result<Option<usize>> {
        // What is known to have no tag is not searched again, and is extended only in long steps.
        let offset = source.position() + at as u64;
        let is_known = self.untagged.contains(&offset);
        let known = if is_known { (self.untagged.end - offset) as usize } else { 0 };
        if known > TAG_SEARCH_LEN {
            return Ok(None);
        }
        let found = find_tag(source, at + known..at + 2 * TAG_SEARCH_LEN)?;
        let end = found.map_or(at + 2 * TAG_SEARCH_LEN, |found| found.at);
        self.untagged = offset..offset + (end - at) as u64;
        let is_same = match found {
            None | Some(Found { tag: Tag::FrameEnd(_), .. }) => false,
            Some(_) => !ends_with_header(ahead(source, end)?),
        };
        Ok(is_same.then_some(end))
    }
}

fn ends_with_header(bytes: &[u8]) -> bool {
    let end = &bytes[bytes.len().saturating_sub(USUAL_HEADER)..];
    find_headers(end).any(|at| gzip_header_len(&end[at..]) == Some(end.len() - at))
}

fn is_stored_header(&[_, low, high, not_low, not_high]: &[u8; STORED_HEADER_LEN]) -> bool {
    low == !not_low && high == !not_high
}

/// The first thing in `bytes`, from `from` on, that looks like the header of a stored block: the
/// byte with its type, and where its data would be.
fn find_stored_block(bytes: &[u8], from: usize) -> Option<(u8, Range<usize>)> {
    let at =
        (from..bytes.len()).find(|&at| bytes[at..].first_chunk().is_some_and(is_stored_header))?;
    let (start, len) = (at + STORED_HEADER_LEN, u16::from_le_bytes([bytes[at + 1], bytes[at + 2]]));
    Some((bytes[at], start..start + usize::from(len)))
}

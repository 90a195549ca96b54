//! Working out what each damaged stretch held.
//!
//! A frame's tag may be lost with it, and its index entry comes later. So frames and holes are
//! noted as they pass, and settled against the entries when their page ends.

use super::align::{Stretch, align};
use super::damage::{Damage, Loss, Place};
use crate::Format;
use crate::access::position::Position;
use crate::format::{PAGE_ENTRIES, is_known_version, tagged_end};
use crate::frames::len_with_tag;
use hzip_block::container::Checksum;
use hzip_block::tag::{self, FrameInfo, PageInfo, Tag};
use std::mem;
use std::ops::Range;

/// With this much noted and no page in sight, none is coming.
const MAX_STRETCHES: usize = 8 * PAGE_ENTRIES;

/// A longer stretch where a header should be may have held other members too.
pub(super) const MAX_LOST_HEADER: u64 = 512;

/// What is known of the member being read.
struct Member {
    /// `None` if the header is damaged.
    header_len: Option<u64>,
    /// Of the frames so far, lost ones included. `None` once some could not be accounted for.
    checksum: Option<Checksum>,
    has_page: bool,
}

pub(super) struct Losses<'a> {
    report: &'a mut dyn FnMut(&Damage),
    pub(super) faults: u64,
    member: Member,
    /// What came since the last page, up to the first entry.
    stretches: Vec<Stretch>,
    /// The entries since the last hole.
    entries: Vec<FrameInfo>,
    /// The holes since the first entry.
    index_holes: Vec<Range<u64>>,
    /// Where the stretches start in the original, if that is known.
    position: Option<Position>,
    frames: u64,
    /// Where the last frame that was reported ends.
    frame_was_lost_at: Option<u64>,
    /// Whether the hole that the stretches start with is known to hold more than one member's start.
    hole_hides_member: bool,
}

impl Member {
    fn new(header_len: Option<u64>) -> Self {
        Self { header_len, checksum: Some(Checksum::new(Format::Gzip)), has_page: false }
    }
}

impl<'a> Losses<'a> {
    pub(super) fn new(report: &'a mut dyn FnMut(&Damage)) -> Self {
        Self {
            report,
            faults: 0,
            member: Member::new(None),
            stretches: Vec::new(),
            entries: Vec::new(),
            index_holes: Vec::new(),
            position: Some(Position::default()),
            frames: 0,
            frame_was_lost_at: None,
            hole_hides_member: false,
        }
    }

    pub(super) fn report(&mut self, input: Range<u64>, loss: Loss) {
        if matches!(loss, Loss::Unknown { .. } | Loss::Unchecked { .. }) {
            (self.position, self.member.checksum) = (None, None);
        }
        self.faults += 1;
        (self.report)(&Damage { input, loss });
    }

    fn report_unknown(&mut self, input: Range<u64>) {
        self.report(input, Loss::Unknown { offset: self.position.map(|position| position.bytes) });
    }

    /// Notes data from a member that has no frames.
    pub(super) fn advance(&mut self, len: Position) {
        self.position = self.position.map(|position| position + len);
    }

    pub(super) fn begin_member(&mut self, header_len: Option<u64>) {
        self.member = Member::new(header_len);
    }

    pub(super) fn frame(&mut self, input: Range<u64>, info: FrameInfo, is_intact: bool) {
        if self.is_in_index() || self.stretches.len() > MAX_STRETCHES {
            self.settle_without_page_tag(input.start);
        }
        self.stretches.push(Stretch { input, frame: Some(info), is_intact });
    }

    pub(super) fn hole(&mut self, input: Range<u64>) {
        if self.is_in_index() {
            self.index_holes.push(input)
        } else {
            self.stretches.push(Stretch::hole(input))
        }
    }

    /// Notes a hole where a member should have started.
    pub(super) fn lost_start(&mut self, input: Range<u64>, hides_member: bool) {
        self.hole_hides_member = hides_member;
        self.hole(input);
    }

    pub(super) fn entry(&mut self, input: Range<u64>, info: FrameInfo) {
        if self.index_holes.last().is_some_and(|hole| hole.end == input.start) {
            self.entries.clear();
        }
        if self.entries.len().max(self.index_holes.len()) > MAX_STRETCHES {
            self.settle_without_page_tag(input.start);
        }
        self.entries.push(info);
    }

    fn is_in_index(&self) -> bool {
        !self.entries.is_empty()
    }

    pub(super) fn page(&mut self, input: Range<u64>, page: PageInfo) {
        if self.index_holes.last().is_some_and(|hole| hole.end == input.start) {
            self.entries.clear();
        }
        if self.stretches.is_empty() {
            let entries_start = input.start - (self.entries.len() * tag::LEN) as u64;
            self.stretches.push(Stretch::hole(entries_start..entries_start));
        }
        let is_undamaged = self.index_holes.is_empty()
            && self.stretches.iter().all(|stretch| stretch.frame.is_some());
        let is_consistent = page == PageInfo::of(&self.entries, !self.member.has_page);
        // The start of this member was missed, and whole members may have been missed with it.
        let missed_its_start =
            page.first && (self.member.has_page || self.member.header_len.is_none());
        let lost = align(&self.stretches, &self.entries, page.entries.into());
        let agrees = lost
            .as_ref()
            .is_some_and(|lost| is_consistent || lost.iter().any(|frames| !frames.is_empty()));
        if missed_its_start {
            self.member = Member::new(None);
        }
        self.settle(lost, missed_its_start);
        if is_undamaged && !agrees {
            self.report(input, Loss::Disagreement);
            (self.position, self.member.checksum) = (None, None);
        }
    }

    /// Settles a page whose entries, if there are any, were not followed by their page tag.
    fn settle_without_page_tag(&mut self, offset: u64) {
        // The last hole is where the page tag was, and the next page's first frames may be there too.
        let next = self.index_holes.pop().unwrap_or(offset..offset);
        let is_whole = self.index_holes.is_empty() && next.end - next.start == tag::LEN as u64;
        let lost =
            is_whole.then(|| align(&self.stretches, &self.entries, self.entries.len())).flatten();
        self.settle(lost, false);
        self.stretches.push(Stretch::hole(next));
    }

    /// Reports all that is noted. `lost` has the frames missing before each stretch and after the last.
    fn settle(&mut self, lost: Option<Vec<Vec<FrameInfo>>>, mut may_hide_members: bool) {
        let is_known = lost.is_some();
        let mut lost = lost.unwrap_or_default().into_iter();
        let offset = self.stretches.last().map(|last| last.input.end);
        let hides_member = mem::take(&mut self.hole_hides_member);
        for Stretch { input, frame, is_intact } in mem::take(&mut self.stretches) {
            let missing = lost.next().unwrap_or_default();
            let missing_len: u64 = missing.iter().map(|info| len_with_tag(info) as u64).sum();
            // Whether the frames that are missing and a header fail to account for a first hole.
            let is_unexplained = mem::take(&mut may_hide_members)
                && (hides_member
                    || input.end - input.start > missing_len + MAX_LOST_HEADER
                    || missing.is_empty() && input.start > 0);
            match frame {
                Some(info) => {
                    self.pass_lost(input.start..input.start, &missing);
                    self.pass_frame(&info, (!is_intact).then_some(input));
                }
                None if is_unexplained => {
                    self.report_unknown(input.clone());
                    self.pass_lost(input, &missing);
                }
                None if !missing.is_empty() => self.pass_lost(input, &missing),
                None if !is_known => self.report_unknown(input),
                // The frame before is cut short, and is reported already.
                None if input.is_empty() && self.frame_was_lost_at == Some(input.start) => {}
                None => self.report(input, Loss::Nothing),
            }
        }
        if let Some(offset) = offset {
            self.pass_lost(offset..offset, &lost.next().unwrap_or_default());
        }
        for hole in mem::take(&mut self.index_holes) {
            self.report(hole, Loss::Nothing);
        }
        self.entries.clear();
        self.member.has_page = true;
    }

    fn pass_lost(&mut self, input: Range<u64>, frames: &[FrameInfo]) {
        frames.iter().for_each(|info| self.pass_frame(info, Some(input.clone())));
    }

    fn pass_frame(&mut self, info: &FrameInfo, lost_at: Option<Range<u64>>) {
        let len = Position::after_frame(info);
        self.frames += 1;
        if let Some(input) = lost_at {
            self.frame_was_lost_at = Some(input.end);
            let place = self.position.map(|start| Place {
                frame: self.frames,
                bytes: start.bytes..start.bytes + len.bytes,
                lines: start.newlines + 1..=start.newlines + len.newlines + 1,
            });
            self.report(input, Loss::Frame { len: len.bytes, place });
        }
        self.advance(len);
        if let Some(checksum) = &mut self.member.checksum {
            checksum.append(Checksum::from_crc(info.crc, len.bytes));
        }
    }

    /// Ends the member at its end tag, `end`, which `trailer` follows. `input` covers both.
    pub(super) fn end(&mut self, input: Range<u64>, end: Tag, trailer: &[u8]) {
        let Tag::End { version, header_len, original_len } = end else { return };
        if self.is_in_index() {
            self.settle_without_page_tag(input.start);
        }
        let lacks_page = !self.stretches.is_empty() || !self.member.has_page;
        if lacks_page && self.stretches.last().is_none_or(|last| last.frame.is_some()) {
            self.hole(input.start..input.start);
        }
        // With the last page lost, the total still shows whether any frame went with it.
        let frames = self.stretches.iter().filter_map(|stretch| stretch.frame);
        let noted: u64 = frames.map(|info| u64::from(info.original_len)).sum();
        let is_all_there =
            self.member.checksum.is_some_and(|checksum| checksum.len() + noted == original_len);
        self.settle(is_all_there.then(Vec::new), false);
        let is_as_stated = is_known_version(version)
            && self.member.header_len.is_none_or(|len| len == header_len.into())
            && self.member.checksum.is_none_or(|checksum| checksum.len() == original_len);
        let trailer_start = input.start + tag::LEN as u64;
        if !is_as_stated {
            self.report(input, Loss::Disagreement);
            self.position = None;
        } else if self.member.checksum.is_some_and(|checksum| tagged_end(checksum) != trailer) {
            self.report(trailer_start..input.end, Loss::Nothing);
        }
    }

    /// Ends the member with a frame that has no tag yet, and that gave `output`.
    pub(super) fn unfinished(&mut self, input: Range<u64>, output: Range<u64>) {
        self.settle(None, false);
        self.report(input, Loss::Unchecked { output });
    }

    /// Ends the member at `offset`, before its end tag.
    pub(super) fn cut_short(&mut self, offset: u64) {
        if self.is_in_index() {
            self.settle_without_page_tag(offset);
        } else if self.stretches.last().is_none_or(|last| last.frame.is_some()) {
            self.hole(offset..offset);
        }
        self.settle(None, false);
    }
}

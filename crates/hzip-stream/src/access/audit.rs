//! Comparing a file's tags with those that a writer would have given its frames.

use super::position::Position;
use crate::format::{FINAL_BLOCK, IndexBuilder};
use crate::frames::len_with_tag;
use crate::read::Engine;
use hzip_block::decode::Event;
use hzip_block::tag::{self, Tag};
use std::collections::VecDeque;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Audit {
    /// Where the first thing starts that is not as it should be.
    pub(super) flaw: Option<u64>,
    pub(super) has_seen_tag: bool,
    member: Member,
}

#[derive(Default)]
struct Member {
    header: Range<u64>,
    len: u64,
    /// The data since the last frame, if that is known.
    frame: Option<Position>,
    /// Where the next frame or tag of the index has to start.
    offset: u64,
    index: IndexBuilder,
    /// The tags that have to come next.
    expected: VecDeque<Tag>,
    has_tags: bool,
    is_index_complete: bool,
}

impl Audit {
    /// Takes the engine's output, which is `data` long, and the event that follows it.
    pub(super) fn pass(&mut self, data: Position, engine: &Engine) {
        let (machine, event) = (engine.machine(), engine.event);
        self.has_seen_tag |= matches!(event, Some(Event::Tag { .. }));
        let header = machine.header_range();
        if event.is_some() && header != self.member.header {
            // In a flood of tiny members the engine passes starts in silence, and `data` spans several.
            let frame = matches!(event, Some(Event::MemberStart { .. } | Event::Tag { .. }))
                .then(Position::default);
            self.member = Member { offset: header.end, header, frame, ..Member::default() };
        } else if let Some(frame) = &mut self.member.frame {
            *frame += data;
        }
        if self.flaw.is_none() {
            self.flaw = event.and_then(|event| self.member.flaw_in(event));
        }
    }
}

impl Member {
    fn flaw_in(&mut self, event: Event) -> Option<u64> {
        let (offset, len, is_right) = match event {
            Event::Frame(frame) => {
                let stated = Position::after_frame(&frame.stated);
                let is_as_stated =
                    self.frame.replace(Position::default()).is_none_or(|data| data == stated);
                self.len += stated.bytes;
                let is_in_place = self.expected.is_empty() && !self.is_index_complete;
                let len = len_with_tag(&frame.stated);
                (frame.offset, len, frame.fault.is_none() && is_as_stated && is_in_place)
            }
            Event::Tag { tag: tag @ (Tag::Frame(_) | Tag::FrameEnd(_)), offset } => {
                self.has_tags = true;
                let is_page_missing = !self.index.due_page().is_empty();
                self.index.add(tag);
                return is_page_missing.then_some(offset);
            }
            Event::Tag { tag, offset } => {
                self.has_tags = true;
                (offset, tag::LEN, self.expects(tag))
            }
            Event::MemberEnd(trailer) if self.has_tags => {
                let final_block = trailer.offset.saturating_sub(FINAL_BLOCK.len() as u64);
                (final_block, 0, self.is_index_complete && self.expected.is_empty())
            }
            _ => return None,
        };
        let is_right = is_right && offset == self.offset;
        self.offset += len as u64;
        (!is_right).then_some(offset)
    }

    /// Whether `tag`, which belongs to the index, is the one that has to come next.
    fn expects(&mut self, tag: Tag) -> bool {
        if self.expected.is_empty() && !self.is_index_complete {
            self.expected = self.index.due_page().into();
            if self.expected.is_empty() {
                self.expected =
                    self.index.end((self.header.end - self.header.start) as u32, self.len).into();
                self.is_index_complete = true;
            }
        }
        self.expected.pop_front() == Some(tag)
    }
}

//! What other threads offer the engine.

use super::guess::Guess;
use super::pages::Buffer;
use hzip_block::container::Checksum;
use hzip_block::tag::{FrameInfo, Tag};
use std::collections::VecDeque;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// Where the engine stands: before a block header. Positions count bits of the input.
pub(in crate::read) struct Boundary<'w> {
    pub position: u64,
    /// The bytes that a match may reach.
    pub history: &'w [u8],
    pub at_tag: bool,
    /// What the latest tag said, if it opened a frame.
    pub frame: Option<FrameInfo>,
    /// Whether it has just passed something that a search would have found.
    pub findable: bool,
}

/// Whole blocks, with no tag among them, decoded from a position that may or may not be a boundary.
pub(in crate::read) enum Hint<'a> {
    Span(Span),
    Guess(Guess<'a>),
}

impl Hint<'_> {
    pub(super) fn start(&self) -> u64 {
        match self {
            Self::Span(span) => span.start,
            Self::Guess(guess) => guess.start,
        }
    }

    pub fn end(&self) -> End {
        match self {
            Self::Span(span) => span.end,
            Self::Guess(guess) => guess.end,
        }
    }
}

/// The end of a block.
#[derive(Clone, Copy)]
pub(in crate::read) struct End {
    pub position: u64,
    /// Whether the block is its member's last.
    pub last: bool,
}

/// Blocks that are decoded all the way to bytes.
pub(in crate::read) struct Span {
    pub start: u64,
    pub end: End,
    pub sum: Checksum,
    pub slices: VecDeque<Slice>,
}

/// A part of a buffer that goes back to its pool with its last slice.
pub(in crate::read) struct Slice {
    pub(super) buffer: Arc<Buffer>,
    pub(super) range: Range<usize>,
}

impl Deref for Slice {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[self.range.clone()]
    }
}

/// The tag at bit `position` of `input`, if there is one.
pub(in crate::read) fn tag_at(input: &[u8], position: u64) -> Option<Tag> {
    Tag::parse(input.get((position / 8) as usize..).filter(|_| position.is_multiple_of(8))?)
}

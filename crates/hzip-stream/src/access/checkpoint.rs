//! Places where decoding can start, and the stretches of a file between them.

use super::position::Position;
use crate::error::{Error, IndexFault};
use hzip_block::Corruption;
use std::ops::Range;

/// A place where decoding can start, whichever kind of index has named it.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub(super) bit: u64,
    pub(super) position: Position,
    /// Where the side index keeps the data before it. That is empty for a frame and for a member.
    pub(super) window: Range<u64>,
}

/// What lies between a checkpoint and the next. It is decoded whole, and checked before it is used.
#[derive(Clone)]
pub(super) struct Stretch {
    pub(super) start: Checkpoint,
    pub(super) end_bit: u64,
    pub(super) len: Position,
    pub(super) crc: u32,
    pub(super) form: Form,
}

/// What a stretch consists of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A frame and its tag.
    Frame,
    /// Blocks of one member, which goes on. Its header comes first unless there is a window.
    Blocks,
    /// The last blocks of a member, and its trailer.
    LastBlocks,
    /// Whole members.
    Members,
}

impl Stretch {
    pub(super) fn end(&self) -> Position {
        self.start.position + self.len
    }

    /// The bytes that hold its bits.
    pub(super) fn input(&self) -> Range<u64> {
        self.start.bit / 8..self.end_bit.div_ceil(8)
    }

    /// The error for its failing a check. Nothing tells whether the file or a side index is at fault.
    pub(super) fn error(&self, cause: Corruption) -> Error {
        let offset = self.input().start;
        match self.form {
            Form::Frame => Error::Corrupt { offset, cause },
            _ => Error::Index(IndexFault::Mismatch { offset }),
        }
    }
}

//! What workers offer the engine. Positions count bits of the input.

use hzip_block::container::Checksum;
use hzip_block::tag::Tag;
use hzip_chunk::Buffer;
use std::any::Any;
use std::ops::{Deref, Range};
use std::sync::{Arc, Mutex};

/// What a worker has found in some output while that was in its cache.
pub(in crate::read) type Note = Box<dyn Any + Send>;

/// The function that makes [`Note`]s, if there is one.
pub(in crate::read) type Inspect<'a> = Option<&'a (dyn Fn(&[u8]) -> Note + Sync)>;

/// Up to 32 KiB of output that matches may reach.
pub(super) type History = Arc<[u8]>;

/// The end of a block.
#[derive(Clone, Copy)]
pub(in crate::read) struct End {
    pub position: u64,
    /// Whether the block is its member's last.
    pub last: bool,
}

/// The end of a block that is not its member's last, after `len` bytes of some output.
#[derive(Clone, Copy)]
pub(crate) struct BlockEnd {
    pub position: u64,
    pub len: usize,
    /// The checksum of its span's data up to here.
    pub sum: Checksum,
}

/// Whole blocks, with no tag among them, decoded from a position that may or may not be a boundary.
pub(in crate::read) struct Span {
    pub start: u64,
    pub end: End,
    /// What the worker took to precede the blocks, if it needed that.
    pub history: Option<History>,
    /// Their data, unless there is none or the engine has taken it.
    pub slice: Option<Slice>,
    /// The checksum of all the blocks' data. Without it, the next span has more of that data.
    pub sum: Option<Checksum>,
}

/// A part of a buffer that goes back to its pool with its last slice.
pub(in crate::read) struct Slice {
    buffer: Arc<Buffer>,
    range: Range<usize>,
    /// The lock only makes the type `Sync`.
    pub note: Option<Mutex<Note>>,
    /// Empty unless they were asked for.
    pub block_ends: Vec<BlockEnd>,
}

impl Slice {
    pub(super) fn new(buffer: &Arc<Buffer>, range: Range<usize>, inspect: Inspect) -> Self {
        let note = inspect.map(|inspect| Mutex::new(inspect(&buffer[range.clone()])));
        Self { buffer: Arc::clone(buffer), range, note, block_ends: Vec::new() }
    }

    pub(super) fn with(self, block_ends: Vec<BlockEnd>) -> Self {
        Self { block_ends, ..self }
    }

    /// Whether nothing would be lost by copying its bytes elsewhere.
    pub(in crate::read) fn is_bare(&self) -> bool {
        self.note.is_none() && self.block_ends.is_empty()
    }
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

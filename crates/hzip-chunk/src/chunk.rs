//! A piece of the input.

use crate::buffered::Filled;
use crate::mapping::{Pages, prefault};
use crate::pool::Buffer;
use std::ops::{Deref, Range};
use std::{fmt, io};

/// Bytes cut from a [`Source`](crate::Source). Dropping them frees their memory for later chunks.
pub struct Chunk<'a>(pub(crate) Bytes<'a>);

pub(crate) enum Bytes<'a> {
    Borrowed(&'a [u8]),
    Read(Filled),
    Mapped(Pages),
}

impl Chunk<'_> {
    /// Brings in the pages of a mapped chunk all at once, so that faults neither interrupt the work
    /// nor defeat prefetching. Call it on the thread that will do the work.
    pub fn prefault(&self) {
        if let Bytes::Mapped(pages) = &self.0 {
            prefault(pages.bytes());
        }
    }

    /// The first `len` bytes of `buffer`, as a chunk.
    ///
    /// # Panics
    /// `buffer` is shorter.
    pub fn from_buffer(buffer: Buffer, len: usize) -> Self {
        assert!(len <= buffer.len());
        Self(Bytes::Read(Filled { buffer, range: 0..len }))
    }

    /// Lets the pages of a mapped chunk go until they are used again.
    pub(crate) fn evict(&self) {
        if let Bytes::Mapped(pages) = &self.0 {
            pages.evict();
        }
    }

    pub(crate) fn is_mapped(&self) -> bool {
        matches!(self.0, Bytes::Mapped(_))
    }

    /// Copies the bytes of `range` to `copy`, which has their length.
    pub(crate) fn copy_to(&self, range: Range<usize>, copy: &mut [u8]) -> io::Result<()> {
        match &self.0 {
            Bytes::Mapped(pages) => return pages.copy_to(range, copy),
            _ => copy.copy_from_slice(&self[range]),
        }
        Ok(())
    }
}

impl Deref for Chunk<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match &self.0 {
            Bytes::Borrowed(bytes) => bytes,
            Bytes::Read(filled) => filled.bytes(),
            Bytes::Mapped(pages) => pages.bytes(),
        }
    }
}

impl AsRef<[u8]> for Chunk<'_> {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl fmt::Debug for Chunk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunk").field("len", &self.len()).finish()
    }
}

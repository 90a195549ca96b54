//! A piece of the input.

use crate::buffered::Filled;
use crate::mapping::Pages;
use std::ops::Deref;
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
            pages.prefault();
        }
    }

    /// Gives the result of `work` on bytes that held still while it ran.
    ///
    /// If a mapped file's size or time shows that it was written to, `work` is run (perhaps for a
    /// second time) on a private copy. Stores through another mapping may change neither; only
    /// [`Source::with_private_chunks`](crate::Source::with_private_chunks) guards against those.
    ///
    /// # Errors
    /// The file no longer holds this chunk.
    pub fn with_steady_bytes<T>(self, mut work: impl FnMut(&[u8]) -> T) -> io::Result<T> {
        let Bytes::Mapped(pages) = self.0 else { return Ok(work(&self)) };
        if !pages.is_private() && !pages.file_has_changed()? {
            pages.prefault();
            let result = work(pages.bytes());
            if !pages.file_has_changed()? {
                return Ok(result);
            }
        }
        let len = pages.bytes().len();
        Ok(work(&pages.into_copy()?[..len]))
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

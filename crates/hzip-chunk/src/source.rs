//! One interface over slices, readers and mapped files.

use crate::buffered::Buffered;
use crate::chunk::{Bytes, Chunk};
use crate::cuts::Cuts;
use crate::mapping::Mapped;
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;

/// Input that is read once, from front to back, as chunks or as a [`BufRead`].
///
/// `R` is the type of the reader, if there is one. It matters only to those who use
/// [`new`](Self::new) to keep it.
pub struct Source<'a, R = Box<dyn Read + 'a>> {
    input: Input<'a, R>,
    position: u64,
}

enum Input<'a, R> {
    Slice(&'a [u8]),
    Reader(Buffered<R>),
    Mapped(Mapped),
    /// A file that could not be mapped, or that outgrew its map.
    File(Buffered<Arc<File>>),
}

impl<'a> Source<'a> {
    /// Input that is already in memory. Chunks borrow from it.
    pub fn from_slice(bytes: &'a [u8]) -> Self {
        Self { input: Input::Slice(bytes), position: 0 }
    }

    /// Input from any reader, which needs no buffer of its own.
    pub fn from_reader(reader: impl Read + 'a) -> Self {
        Self::new(Box::new(reader))
    }

    /// Input from `file`, from its current offset to its real end, mapped into memory where that
    /// is possible and pays. Small files, pipes, devices and files under /proc are read, and so is
    /// whatever is appended meanwhile.
    ///
    /// # Safety
    /// The mapped bytes must not be truncated or overwritten while the source or a chunk is alive.
    /// A program that cannot rule that out must handle SIGBUS, which touching a truncated page
    /// raises, and may give the bytes only to code that stays in bounds if they change, as hzip's does.
    #[allow(unsafe_code)]
    pub unsafe fn map(file: File) -> Self {
        // SAFETY: the caller's promise is the same.
        let input = match unsafe { Mapped::new(file) } {
            Ok(mapped) => Input::Mapped(mapped),
            Err(file) => Input::File(Buffered::new(Arc::new(file))),
        };
        Self { input, position: 0 }
    }

    /// Changes nothing: [`Chunk::with_steady_bytes`] always works on a copy of a mapped chunk.
    #[must_use]
    pub fn with_private_chunks(self) -> Self {
        self
    }
}

impl<'a, R: Read> Source<'a, R> {
    /// Like [`from_reader`](Source::from_reader), but the reader keeps its type: it can be had
    /// back, and the source is `Send` if it is.
    pub fn new(reader: R) -> Self {
        Self { input: Input::Reader(Buffered::new(reader)), position: 0 }
    }

    /// The reader that the source was made from, if any.
    pub fn reader(&self) -> Option<&R> {
        if let Input::Reader(buffered) = &self.input { Some(&buffered.reader) } else { None }
    }

    /// The reader that the source was made from, if any. Reading from it takes bytes from the source.
    pub fn reader_mut(&mut self) -> Option<&mut R> {
        if let Input::Reader(buffered) = &mut self.input {
            Some(&mut buffered.reader)
        } else {
            None
        }
    }

    /// The reader that the source was made from, if any. Bytes that were read ahead are lost.
    pub fn into_reader(self) -> Option<R> {
        if let Input::Reader(buffered) = self.input { Some(buffered.reader) } else { None }
    }

    /// The addresses of the map, if there is one, for a SIGBUS handler. If the file grows, they may be
    /// unmapped before the source is dropped.
    pub fn mapped_range(&self) -> Option<Range<usize>> {
        if let Input::Mapped(mapped) = &self.input { Some(mapped.addresses()) } else { None }
    }

    /// How many bytes have been consumed or handed out.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The bytes ahead that are at hand without reading. For a slice or a map that is all of them.
    pub fn buffered(&self) -> &[u8] {
        match &self.input {
            Input::Slice(bytes) => bytes,
            Input::Reader(buffered) => buffered.unread(),
            Input::Mapped(mapped) => mapped.unread(),
            Input::File(buffered) => buffered.unread(),
        }
    }

    /// The bytes ahead, without consuming them: at least `wanted`, or else all that remain.
    ///
    /// # Errors
    /// The reader's, or a mapped file was truncated. No input is lost, so the call can be repeated.
    pub fn peek(&mut self, wanted: usize) -> io::Result<&[u8]> {
        if let Input::Mapped(mapped) = &mut self.input
            && let Some(file) = mapped.outgrown(wanted)?
        {
            self.input = Input::File(Buffered::new(file));
        }
        match &mut self.input {
            Input::Reader(buffered) => buffered.fill(wanted)?,
            Input::File(buffered) => buffered.fill(wanted)?,
            Input::Slice(_) | Input::Mapped(_) => {}
        }
        Ok(self.buffered())
    }

    /// The next chunk, or `None` at the end of the input.
    ///
    /// # Errors
    /// As for [`peek`](Self::peek).
    pub fn next_chunk(&mut self, cuts: Cuts) -> io::Result<Option<Chunk<'a>>> {
        let len = cuts.first_len(self.peek(cuts.max_len())?);
        Ok((len > 0).then(|| self.split_off(len, len)))
    }

    /// The next `len` bytes, or all that remain, moving on by only `step` of them, so that chunks
    /// can overlap.
    ///
    /// # Errors
    /// As for [`peek`](Self::peek).
    pub fn overlapping_chunk(&mut self, len: usize, step: usize) -> io::Result<Chunk<'a>> {
        let len = self.peek(len)?.len().min(len);
        Ok(self.split_off(len, step.min(len)))
    }

    fn split_off(&mut self, len: usize, step: usize) -> Chunk<'a> {
        self.position += step as u64;
        Chunk(match &mut self.input {
            Input::Slice(bytes) => {
                Bytes::Borrowed(&std::mem::replace(bytes, &bytes[step..])[..len])
            }
            Input::Reader(buffered) => Bytes::Read(buffered.split_off(len, step)),
            Input::Mapped(mapped) => Bytes::Mapped(mapped.split_off(len, step)),
            Input::File(buffered) => Bytes::Read(buffered.split_off(len, step)),
        })
    }
}

impl<R: Read> Read for Source<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.peek(out.len().min(1))?.read(out)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> BufRead for Source<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, len: usize) {
        let len = len.min(self.buffered().len());
        self.position += len as u64;
        match &mut self.input {
            Input::Slice(bytes) => *bytes = &bytes[len..],
            Input::Reader(buffered) => buffered.consume(len),
            Input::Mapped(mapped) => mapped.consume(len),
            Input::File(buffered) => buffered.consume(len),
        }
    }
}

impl<R> fmt::Debug for Source<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("position", &self.position).finish_non_exhaustive()
    }
}

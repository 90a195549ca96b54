//! One interface over slices, readers and mapped files.

use crate::buffered::Buffered;
use crate::chunk::{Bytes, Chunk};
use crate::cuts::Cuts;
use crate::mapping::Mapped;
use crate::pipe::{Delivery, Pipe};
use crate::pool::BufferPool;
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;
use std::task::Poll;

/// Input that is read once, from front to back, as chunks or as a [`BufRead`].
///
/// `R` is the type of the reader, if there is one. It matters only to those who use
/// [`new`](Self::new) to keep it.
pub struct Source<'a, R = Box<dyn Read + 'a>> {
    input: Input<'a, R>,
    position: u64,
    /// Whether a read may have to wait for somebody else.
    may_block: bool,
    buffers: Option<BufferPool>,
}

enum Input<'a, R> {
    Slice(&'a [u8]),
    Reader(Buffered<R>),
    Mapped(Mapped),
    /// A file that could not be mapped, or that outgrew its map.
    File(Buffered<Arc<File>>),
    Pipe(Buffered<Pipe>),
}

/// Evaluates `$read` for whichever kind of reader `$input` has, with that in `$buffered`.
macro_rules! if_buffered {
    ($input:expr, $buffered:ident => $read:expr, $($other:pat => $otherwise:expr),+ $(,)?) => {
        match $input {
            Input::Reader($buffered) => $read,
            Input::File($buffered) => $read,
            Input::Pipe($buffered) => $read,
            $($other => $otherwise),+
        }
    };
}

impl<'a> Source<'a> {
    /// Input that is already in memory. Chunks borrow from it.
    pub fn from_slice(bytes: &'a [u8]) -> Self {
        Self::of(Input::Slice(bytes))
    }

    /// Input from any reader, which needs no buffer of its own.
    pub fn from_reader(reader: impl Read + 'a) -> Self {
        Self::new(Box::new(reader))
    }

    /// Input from a pipe, a socket or any other reader that may go quiet.
    ///
    /// [`peek_ready`](Self::peek_ready) and [`poll_block`](Self::poll_block) move the reading to a
    /// thread of its own. If the source is dropped early, that thread ends when its read returns.
    pub fn from_pipe(reader: impl Read + Send + 'static) -> Self {
        Self::of(Input::Pipe(Buffered::new(Pipe::new(reader))))
    }

    /// Input from `file`, from its current offset to its real end, mapped into memory where that
    /// is possible and pays. Small or sparse files, pipes, devices and files under /proc are read, and so is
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
            Err(file) => {
                let may_block = !file.metadata().is_ok_and(|metadata| metadata.is_file());
                return Self { may_block, ..Self::of(Input::File(Buffered::new(Arc::new(file)))) };
            }
        };
        Self::of(input)
    }
}

impl<'a, R: Read> Source<'a, R> {
    /// Like [`from_reader`](Source::from_reader), but the reader keeps its type: it can be had
    /// back, and the source is `Send` if it is.
    pub fn new(reader: R) -> Self {
        Self::of(Input::Reader(Buffered::new(reader)))
    }

    fn of(input: Input<'a, R>) -> Self {
        let may_block = matches!(input, Input::Reader(_) | Input::Pipe(_));
        Self { input, position: 0, may_block, buffers: None }
    }

    /// Says that the reader never waits for anybody, as one of a regular file does not. It is then
    /// also read by [`peek_ready`](Self::peek_ready).
    #[must_use]
    pub fn always_ready(self) -> Self {
        Self { may_block: false, ..self }
    }

    /// Has its [`position`](Self::position) count on from `position`, for a part of a longer input.
    #[must_use]
    pub fn starting_at(self, position: u64) -> Self {
        Self { position, ..self }
    }

    /// Whether reading may have to wait for somebody else.
    pub fn may_block(&self) -> bool {
        self.may_block
    }

    /// Has the source read into buffers from `pool`, which can outlast it.
    pub fn use_pool(&mut self, pool: &BufferPool) {
        if_buffered!(&mut self.input, buffered => buffered.use_pool(pool), _ => {});
        self.buffers = Some(pool.clone());
    }

    /// A second source of the same bytes, from here on, if these are a slice or a map.
    pub fn try_clone(&self) -> Option<Self> {
        let input = match &self.input {
            Input::Slice(bytes) => Input::Slice(bytes),
            Input::Mapped(mapped) => Input::Mapped(mapped.clone()),
            _ => return None,
        };
        Some(Self { position: self.position, ..Self::of(input) })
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

    /// The reader that the source was made from, if any, so that it can be moved elsewhere. The
    /// source forgets what it has read, and counts its position from 0 again.
    pub fn restart(&mut self) -> Option<&mut R> {
        let Input::Reader(buffered) = &mut self.input else { return None };
        buffered.clear();
        self.position = 0;
        Some(&mut buffered.reader)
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
        if_buffered!(&self.input,
            buffered => buffered.unread(),
            Input::Slice(bytes) => bytes,
            Input::Mapped(mapped) => mapped.unread(),
        )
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
        if_buffered!(&mut self.input, buffered => buffered.fill(wanted)?, _ => {});
        Ok(self.buffered())
    }

    /// As [`peek`](Self::peek), but it never waits for input. It is pending if that leaves it short
    /// of `wanted` bytes and of the end; what has come so far is then [`buffered`](Self::buffered).
    /// A [pipe](Source::from_pipe) unparks the calling thread when there is more.
    ///
    /// # Errors
    /// As for [`peek`](Self::peek).
    pub fn peek_ready(&mut self, wanted: usize) -> io::Result<Poll<&[u8]>> {
        if !self.may_block {
            return self.peek(wanted).map(Poll::Ready);
        }
        if let Input::Pipe(pipe) = &mut self.input
            && !pipe.has(wanted)
        {
            pipe.reader.start(Delivery::OnArrival, &BufferPool::default());
            while !pipe.has(wanted) && pipe.reader.is_ready() {
                pipe.read_towards(wanted)?;
            }
        }
        let is_ready = if_buffered!(&self.input, buffered => buffered.has(wanted), _ => true);
        Ok(if is_ready { Poll::Ready(self.buffered()) } else { Poll::Pending })
    }

    /// Whether a pending call will unpark the calling thread. If not, only waiting brings more input.
    pub fn wakes_caller(&self) -> bool {
        matches!(&self.input, Input::Pipe(pipe) if pipe.reader.has_thread())
    }

    /// Waits for more bytes than are [`buffered`](Self::buffered), and returns whether any came.
    /// It calls the reader once, for up to about `most` bytes if its reads have been full so far.
    ///
    /// # Errors
    /// As for [`peek`](Self::peek).
    pub fn read_more(&mut self, most: usize) -> io::Result<bool> {
        let known = self.buffered().len();
        // Only where `peek_ready` cannot read ahead does a read have to last.
        let most = if self.may_block && !self.wakes_caller() { most } else { 0 };
        if_buffered!(&mut self.input, buffered => buffered.read_more(most)?, _ => {});
        Ok(self.peek(known + 1)?.len() > known)
    }

    /// The next `len` bytes or all that remain, or `None` at the end. Only a [pipe](Source::from_pipe)
    /// can be pending, and unparks the calling thread when the block is complete. Use one `len`
    /// throughout: a pipe then reads straight into the blocks.
    ///
    /// # Errors
    /// As for [`peek`](Self::peek).
    pub fn poll_block(&mut self, len: usize) -> io::Result<Poll<Option<Chunk<'a>>>> {
        if let Input::Pipe(pipe) = &mut self.input
            && !pipe.has(len)
            && let delivery = (Delivery::WhenFull { first_len: len - pipe.unread().len(), len })
            && pipe.reader.start(delivery, self.buffers.get_or_insert_default())
        {
            if pipe.unread().is_empty()
                && let Some(block) = pipe.reader.take_block(len)
            {
                self.position += len as u64;
                return Ok(Poll::Ready(Some(Chunk(Bytes::Read(block)))));
            }
            if !pipe.reader.is_ready() || self.peek_ready(len)?.is_pending() {
                return Ok(Poll::Pending);
            }
        }
        self.next_chunk(Cuts::every(len)).map(Poll::Ready)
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
        Chunk(if_buffered!(&mut self.input,
            buffered => Bytes::Read(buffered.split_off(len, step)),
            Input::Slice(bytes) => Bytes::Borrowed(&std::mem::replace(bytes, &bytes[step..])[..len]),
            Input::Mapped(mapped) => Bytes::Mapped(mapped.split_off(len, step)),
        ))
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
        if_buffered!(&mut self.input,
            buffered => buffered.consume(len),
            Input::Slice(bytes) => *bytes = &bytes[len..],
            Input::Mapped(mapped) => mapped.consume(len),
        );
    }
}

impl<R> fmt::Debug for Source<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("position", &self.position).finish_non_exhaustive()
    }
}

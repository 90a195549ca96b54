//! Compression behind [`Write`].

use super::chunk::{ChunkCompressor, Shape};
use super::container::Container;
use super::flushed::FlushedFrame;
use super::options::EncodeOptions;
use super::pipeline::Pipeline;
use crate::error::{Error, Result};
use crate::schedule::{Tasks, Threads};
use hzip_chunk::{Buffer, BufferPool, Chunk};
use std::io::{self, ErrorKind, Write};
use std::{fmt, mem, thread};

/// A flushed frame takes this much at a time, which bounds the output that waits.
const FLUSHED_STEP: usize = 16 << 10;

/// A writer that compresses into another.
///
/// Call [`finish`](Self::finish) at the end. Dropping an encoder finishes it too, but loses any
/// error. Unless it is flushed, it writes the same bytes as [`compress`](crate::compress).
///
/// If the writer below returns `WouldBlock`, nothing is lost, and the call can be made again. After
/// any other error the stream is broken, and every later call fails.
///
/// ```
/// use hzip_stream::{EncodeOptions, Encoder};
/// use std::io::Write;
///
/// let mut encoder = Encoder::new(Vec::new(), &EncodeOptions::new());
/// encoder.write_all(b"one line\n")?;
/// let gzip = encoder.finish()?;
/// assert_eq!(gzip[..2], [0x1f, 0x8b]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W: Write> {
    /// Taken only by `finish`.
    writer: Option<W>,
    stream: Stream,
    /// Set during each call, and left set if that fails or panics.
    broken: Option<ErrorKind>,
    is_finished: bool,
}

/// A frame's input is gathered, to be compressed as a chunk on any thread. But from its first flush
/// on, it goes through a [`FlushedFrame`] instead.
struct Stream {
    options: EncodeOptions,
    container: Container,
    pipeline: Pipeline<'static, 'static>,
    /// Its own, so that a flush can free them.
    buffers: BufferPool,
    gathered: Buffer,
    gathered_len: usize,
    flushed: Option<Box<FlushedFrame>>,
    total_in: u64,
    has_ended: bool,
}

const HAS_WRITER: &str = "only finishing takes the writer";

impl<W: Write> Encoder<W> {
    /// An encoder that writes to `writer`.
    pub fn new(writer: W, options: &EncodeOptions) -> Self {
        let buffers = BufferPool::default();
        let stream = Stream {
            options: options.clone(),
            container: Container::new(options),
            pipeline: Pipeline::new(Tasks::detached(&options.threads), options, &buffers),
            gathered: buffers.empty(),
            buffers,
            gathered_len: 0,
            flushed: None,
            total_in: 0,
            has_ended: false,
        };
        Self { writer: Some(writer), stream, broken: None, is_finished: false }
    }

    /// The writer below.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect(HAS_WRITER)
    }

    /// The writer below. Writing to it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect(HAS_WRITER)
    }

    /// How many bytes of input it has taken.
    pub fn total_in(&self) -> u64 {
        self.stream.total_in
    }

    /// How many bytes the writer below has taken.
    pub fn total_out(&self) -> u64 {
        self.stream.container.summary().compressed_len
    }

    /// Ends the current frame early, writes it and flushes the writer. The next frame starts with no
    /// history, so it can be sought and rescued by itself, but frequent calls cost size.
    ///
    /// # Errors
    /// A failure to write or to verify, now or earlier.
    pub fn end_frame(&mut self) -> io::Result<()> {
        self.attempt(Stream::end_frame)?;
        self.flush()
    }

    /// Writes the chunks that are being compressed, lets go of its threads, and goes on with `threads`. The
    /// output stays the same. With threads that have not started, a forked child can go on writing.
    ///
    /// # Errors
    /// A failure to write or to verify, now or earlier.
    pub fn set_threads(&mut self, threads: Threads) -> io::Result<()> {
        self.attempt(|Stream { options, container, pipeline, .. }, output| {
            pipeline.drain(container, output)?;
            options.threads = threads;
            pipeline.set_tasks(Tasks::detached(&options.threads), options);
            Ok(())
        })
    }

    /// Ends the stream and flushes the writer, which it keeps. It takes no input afterwards.
    ///
    /// # Errors
    /// A failure to write or to verify, now or earlier. After `WouldBlock`, call it again.
    pub fn try_finish(&mut self) -> io::Result<()> {
        if !self.is_finished {
            self.attempt(Stream::finish)?;
        }
        self.is_finished = true;
        Ok(())
    }

    /// Ends the stream, flushes the writer and returns it.
    ///
    /// # Errors
    /// A failure to write or to verify, now or earlier. If the writer may return `WouldBlock`, call
    /// [`try_finish`](Self::try_finish) first, until that succeeds.
    pub fn finish(mut self) -> io::Result<W> {
        let finished = self.try_finish();
        let writer = self.writer.take().expect(HAS_WRITER);
        finished.map(|()| writer)
    }

    fn attempt<T>(
        &mut self,
        step: impl FnOnce(&mut Stream, &mut dyn Write) -> Result<T>,
    ) -> io::Result<T> {
        if let Some(kind) = self.broken {
            return Err(io::Error::new(
                kind,
                "the compressed stream was broken by an earlier error",
            ));
        }
        self.broken = Some(ErrorKind::Other);
        let result = step(&mut self.stream, self.writer.as_mut().expect(HAS_WRITER))
            .map_err(io::Error::from);
        let is_fatal = |kind: &_| !matches!(kind, ErrorKind::Interrupted | ErrorKind::WouldBlock);
        self.broken = result.as_ref().err().map(io::Error::kind).filter(is_fatal);
        result
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.stream.has_ended && !bytes.is_empty() {
            return Err(io::Error::other("the compressed stream is already finished"));
        }
        self.attempt(|stream, output| stream.write(bytes, output))
    }

    /// Writes all input so far, so that it can be decoded. The history is kept, so this costs only a
    /// few bytes. The rest of the frame is then compressed on the calling thread, in little memory.
    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Stream::flush)
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        // A stream that a panic cut short must not look complete, and a second panic would abort.
        if self.writer.is_some() && !thread::panicking() {
            _ = self.try_finish();
        }
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.stream.options).finish_non_exhaustive()
    }
}

/// Each step writes before it takes input or changes state, so that it can be tried again.
impl Stream {
    fn write(&mut self, bytes: &[u8], output: &mut dyn Write) -> Result<usize> {
        let max_len = self.options.cuts().max_len();
        if bytes.is_empty() {
            return Ok(0);
        }
        // A full frame waits for one byte more, which shows that it is not the only one.
        if self.flushed.as_ref().is_some_and(|frame| frame.is_full(max_len)) {
            self.end_frame(output)?;
        } else if self.gathered_len == max_len {
            self.push_gathered();
        }
        let len = if let Some(frame) = &mut self.flushed {
            self.container.write_to(output)?;
            let len = bytes.len().min(max_len - frame.len()).min(FLUSHED_STEP);
            frame.write(&bytes[..len], &mut self.container)?;
            len
        } else {
            if self.pipeline.has_begun() && self.gathered_len == 0 {
                let has_room = |pipeline: &mut Pipeline| Ok(pipeline.wants_block());
                self.pipeline.write_until(&mut self.container, output, has_room)?;
            }
            self.gather(&bytes[..bytes.len().min(max_len - self.gathered_len)])
        };
        self.total_in += len as u64;
        Ok(len)
    }

    fn gather(&mut self, bytes: &[u8]) -> usize {
        let (end, full_len) =
            (self.gathered_len + bytes.len(), self.pipeline.compressor.buffer_len);
        // The first buffer grows with the stream, so that a short one never pays for a whole chunk's.
        let len = if self.pipeline.has_begun() {
            full_len
        } else {
            full_len.min(end.max(2 * self.gathered_len))
        };
        if end > self.gathered.len() {
            self.gathered.grow(len, self.gathered_len);
        }
        self.gathered[self.gathered_len..end].copy_from_slice(bytes);
        self.gathered_len = end;
        bytes.len()
    }

    fn take_gathered(&mut self) -> Chunk<'static> {
        let buffer = mem::replace(&mut self.gathered, self.buffers.empty());
        Chunk::from_buffer(buffer, mem::take(&mut self.gathered_len))
    }

    fn push_gathered(&mut self) {
        if self.gathered_len > 0 {
            let block = self.take_gathered();
            self.pipeline.push(block);
        }
    }

    fn flush(&mut self, output: &mut dyn Write) -> Result<()> {
        if self.options.is_bgzf() {
            self.end_frame(output)?;
        } else if self.flushed.is_none() && !self.has_ended {
            self.start_flushed_frame(output)?;
        }
        if let Some(frame) = &mut self.flushed {
            frame.flush(&mut self.container)?;
        }
        self.container.write_to(output)?;
        output.flush().map_err(Error::Write)
    }

    /// Writes all whole chunks, and moves the input after them to a flushed frame.
    fn start_flushed_frame(&mut self, output: &mut dyn Write) -> Result<()> {
        let cuts = self.options.cuts();
        if self.pipeline.has_begun() && cuts.is_by_content() || self.gathered_len == cuts.max_len()
        {
            self.push_gathered();
        }
        self.pipeline.drain(&mut self.container, output)?;
        let uncut = self.pipeline.take_rest();
        let rest = if uncut.is_empty() { self.take_gathered().into() } else { uncut };
        if !rest.is_empty() {
            self.container.start_frame();
            let frame = self.flushed.insert(Box::new(FlushedFrame::new(&self.options)));
            let write = |bytes: &[u8]| frame.write(bytes, &mut self.container);
            rest.with_steady_bytes(&self.buffers, 0, write).map_err(Error::Read)??;
        }
        self.buffers.clear();
        Ok(())
    }

    fn end_frame(&mut self, output: &mut dyn Write) -> Result<()> {
        if let Some(frame) = self.flushed.take() {
            self.pipeline.skip(frame.len() as u64);
            frame.close(&mut self.container)?;
        }
        self.push_gathered();
        self.pipeline.write_until(&mut self.container, output, |pipeline| {
            Ok(pipeline.end_chunk() && pipeline.is_idle())
        })
    }

    fn finish(&mut self, output: &mut dyn Write) -> Result<()> {
        if !self.has_ended {
            let is_whole = !self.pipeline.has_begun();
            if !is_whole {
                self.end_frame(output)?;
            } else if let Some(frame) = self.flushed.take() {
                frame.finish_whole(&mut self.container)?;
            } else {
                let (len, chunk) = (self.gathered_len, self.take_gathered());
                let whole = ChunkCompressor::new(&self.options, Shape::Whole, len, &self.buffers);
                self.container.add(whole.compress(chunk.into(), 0)?);
            }
            self.container.end(is_whole);
            self.has_ended = true;
        }
        self.flush(output)
    }
}

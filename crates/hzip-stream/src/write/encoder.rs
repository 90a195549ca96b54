//! Compression behind [`Write`].

use super::EncodeOptions;
use super::container::Container;
use super::job::Recipe;
use super::pipeline::{Jobs, Pipeline};
use crate::{Error, Result};
use hzip_chunk::Buffer;
use std::io::{self, Write};
use std::{fmt, mem, thread};

/// The first input buffer is this small, so that a short stream never pays for a whole chunk's.
const FIRST_BUFFER_LEN: usize = 16 << 10;

/// A writer that compresses into another.
///
/// Call [`finish`](Self::finish) at the end. Dropping an encoder finishes it too, but loses any
/// error. Unless it is flushed, it writes the same bytes as [`compress`](crate::compress).
///
/// After an error the stream is broken, and every later call fails. So the writer below must
/// block: `WouldBlock` is an error like any other.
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
    broken: Option<io::ErrorKind>,
}

struct Stream {
    options: EncodeOptions,
    pipeline: Pipeline<'static, 'static>,
    input: Buffer,
    input_len: usize,
    submitted: u64,
}

const HAS_WRITER: &str = "only finishing takes the writer";

impl<W: Write> Encoder<W> {
    /// An encoder that writes to `writer`.
    pub fn new(writer: W, options: &EncodeOptions) -> Self {
        let recipe = Recipe::for_chunks(options);
        let jobs = Jobs::detached(&options.threads, recipe.budget(&options.threads));
        let pipeline = Pipeline { jobs, recipe, container: Container::new(options) };
        let stream = Stream {
            options: options.clone(),
            pipeline,
            input: Buffer::default(),
            input_len: 0,
            submitted: 0,
        };
        Self { writer: Some(writer), stream, broken: None }
    }

    /// The writer below.
    pub fn get_ref(&self) -> &W {
        self.writer.as_ref().expect(HAS_WRITER)
    }

    /// The writer below. Writing to it corrupts the stream.
    pub fn get_mut(&mut self) -> &mut W {
        self.writer.as_mut().expect(HAS_WRITER)
    }

    /// Ends the stream, flushes the writer and returns it.
    ///
    /// # Errors
    /// A failure to write or to verify, now or earlier.
    pub fn finish(mut self) -> io::Result<W> {
        self.attempt(Stream::finish)?;
        Ok(self.writer.take().expect(HAS_WRITER))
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
        self.broken = Some(io::ErrorKind::Other);
        let result = step(&mut self.stream, self.writer.as_mut().expect(HAS_WRITER))
            .map_err(io::Error::from);
        self.broken = result.as_ref().err().map(|error| match error.kind() {
            // These invite a retry, which would never end.
            io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock => io::ErrorKind::Other,
            kind => kind,
        });
        result
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|stream, output| stream.write(bytes, output))
    }

    /// Ends the current frame early and writes it, so that all input so far can be decoded. The
    /// next frame starts with no history, so frequent flushes cost size.
    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|stream, output| {
            stream.drain(output)?;
            output.flush().map_err(Error::Write)
        })
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        // A stream that a panic cut short must not look complete, and a second panic would abort.
        if self.writer.is_some() && !thread::panicking() {
            _ = self.attempt(Stream::finish);
        }
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("options", &self.stream.options).finish_non_exhaustive()
    }
}

impl Stream {
    fn write(&mut self, bytes: &[u8], output: &mut dyn Write) -> Result<usize> {
        let max_len = self.options.cuts().max_len();
        // A full chunk waits for one byte more, which shows that it is not the only one.
        if self.input_len == max_len && !bytes.is_empty() {
            self.submit(output)?;
        }
        let len = bytes.len().min(max_len - self.input_len);
        let end = self.input_len + len;
        let is_short = end <= FIRST_BUFFER_LEN && self.submitted == 0;
        self.input
            .grow(if is_short { FIRST_BUFFER_LEN.min(max_len) } else { max_len }, self.input_len);
        self.input[self.input_len..end].copy_from_slice(&bytes[..len]);
        self.input_len = end;
        Ok(len)
    }

    /// Queues the first chunk of the input at hand.
    fn submit(&mut self, output: &mut dyn Write) -> Result<()> {
        let len = self.options.cuts().first_len(&self.input[..self.input_len]);
        let rest = &self.input[len..self.input_len];
        let mut next = self.input.sibling(self.input.len());
        next[..rest.len()].copy_from_slice(rest);
        let (chunk, offset) = (mem::replace(&mut self.input, next), self.submitted);
        self.input_len -= len;
        self.submitted += len as u64;
        self.pipeline.submit(move |recipe| recipe.compress(&chunk[..len], offset), output)
    }

    fn drain(&mut self, output: &mut dyn Write) -> Result<()> {
        while self.input_len > 0 {
            self.submit(output)?;
        }
        self.pipeline.drain(output)
    }

    fn finish(&mut self, output: &mut dyn Write) -> Result<()> {
        if self.submitted == 0 {
            let piece = Recipe::for_whole(&self.options, self.input_len)
                .compress(&self.input[..self.input_len], 0)?;
            return self.pipeline.container.finish_with_whole(&piece, output).map(drop);
        }
        self.drain(output)?;
        self.pipeline.container.finish(output).map(drop)
    }
}

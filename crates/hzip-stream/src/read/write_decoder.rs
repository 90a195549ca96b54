//! Decompressing as a writer.

use super::options::{DecodeOptions, DecodeSummary};
use super::push_pull::PushPull;
use crate::error::Result;
use crate::io::write_rest;
use hzip_block::{Header, Progress, Status};
use std::fmt;
use std::io::{self, Write};
use std::ops::Range;

/// The buffer is sized for this ratio of the input at hand, and then for what has come out so far.
const LIKELY_RATIO: usize = 16;
const MIN_BUFFER_LEN: usize = 1 << 10;
const MAX_BUFFER_LEN: usize = 32 << 10;

/// A writer that takes compressed bytes, and writes their data to another writer at once.
///
/// Only [`finish`](Self::finish) tells whether the stream was whole. After an error of the inner
/// writer, such as `WouldBlock`, the call can be repeated and nothing is lost. Any other error has
/// an [`Error`](crate::Error) as its payload, comes after all the bytes before the fault, and stays.
///
/// ```
/// use hzip_stream::{EncodeOptions, WriteDecoder, compress_to_vec};
/// use std::io::Write;
///
/// let mut decoder = WriteDecoder::new(Vec::new());
/// for piece in compress_to_vec(b"pushed", &EncodeOptions::new())?.chunks(5) {
///     decoder.write_all(piece)?;
/// }
/// assert_eq!(decoder.finish()?, b"pushed");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct WriteDecoder<W> {
    writer: W,
    codec: PushPull,
    buffer: Vec<u8>,
    /// The part of the buffer that the writer has yet to take.
    pending: Range<usize>,
}

impl<W: Write> WriteDecoder<W> {
    /// A decoder of every member of a gzip file. It ignores what follows the last: see
    /// [`summary`](Self::summary).
    pub fn new(writer: W) -> Self {
        Self::with_options(writer, &DecodeOptions::new())
    }

    /// A decoder that works as `options` say, but for their threads. Without
    /// [all members](DecodeOptions::all_members), it takes exactly one stream, and `write` then returns 0.
    pub fn with_options(writer: W, options: &DecodeOptions) -> Self {
        let codec = PushPull::new(options.rules(), options);
        Self { writer, codec, buffer: Vec::new(), pending: 0..0 }
    }

    /// Sets the preset dictionary of a zlib or raw stream, before any of it is decoded.
    ///
    /// # Errors
    /// The format is gzip, or it is too late.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<()> {
        self.codec.set_dictionary(dictionary)
    }

    /// The first gzip member's header, once decoding has passed it.
    pub fn header(&self) -> Option<&Header> {
        self.codec.decompress.header()
    }

    /// What has been decoded so far.
    pub fn summary(&self) -> DecodeSummary {
        self.codec.summary()
    }

    /// How many compressed bytes it has taken.
    pub fn total_in(&self) -> u64 {
        self.codec.decompress.total_in()
    }

    /// How many bytes of data it has given.
    pub fn total_out(&self) -> u64 {
        self.codec.total_out() - self.pending.len() as u64
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The inner writer. Using it in the middle of a stream breaks the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// Ends the input, writes what is left and flushes the inner writer. It can be repeated.
    ///
    /// # Errors
    /// The stream is not valid or not whole, or the inner writer fails.
    pub fn try_finish(&mut self) -> io::Result<()> {
        while self.decode(None)?.status != Status::StreamEnd {}
        self.write_pending()?;
        self.writer.flush()
    }

    /// As [`try_finish`](Self::try_finish), and gives back the inner writer.
    ///
    /// # Errors
    /// As for [`try_finish`](Self::try_finish).
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.writer)
    }

    fn write_pending(&mut self) -> io::Result<()> {
        write_rest(&mut self.writer, &self.buffer[..self.pending.end], &mut self.pending.start)
    }

    /// Empties the buffer, and fills it again.
    fn decode(&mut self, input: Option<&[u8]>) -> io::Result<Progress> {
        self.write_pending()?;
        let likely = input.map_or(0, <[u8]>::len).saturating_mul(LIKELY_RATIO);
        let len = self.codec.total_out().max(likely as u64).min(MAX_BUFFER_LEN as u64) as usize;
        self.buffer.resize(len.max(MIN_BUFFER_LEN).max(self.buffer.len()), 0);
        let progress = self.codec.run(input, &mut self.buffer)?;
        self.pending = 0..progress.written;
        Ok(progress)
    }

    /// Writes all the data that `input` gives, and moves it on.
    fn push(&mut self, input: &mut &[u8]) -> io::Result<()> {
        loop {
            let progress = self.decode(Some(input))?;
            *input = &input[progress.consumed..];
            if progress.status != Status::OutputFull {
                break;
            }
        }
        if self.codec.decompress.machine().summary().has_trailing_junk {
            *input = &[];
        }
        self.write_pending()
    }
}

impl<W: Write> Write for WriteDecoder<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        let mut rest = input;
        let result = self.push(&mut rest);
        match input.len() - rest.len() {
            0 => result.map(|()| 0),
            // A write that took bytes may not fail. The next call takes up the same work.
            taken => Ok(taken),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.push(&mut &[][..])?;
        self.writer.flush()
    }
}

impl<W> fmt::Debug for WriteDecoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteDecoder").field("codec", &self.codec).finish_non_exhaustive()
    }
}

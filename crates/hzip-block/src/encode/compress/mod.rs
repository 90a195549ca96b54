//! The push/pull compressor.
//!
//! Input is copied into the parser's window, and whole blocks into a queue, from which the caller
//! takes them at any pace. No input is taken while the queue holds anything. So the sizes of the
//! caller's slices decide only when work is done, and never what comes of it.

mod blocks;
mod setting;

use alloc::{boxed::Box, vec::Vec};
use core::{fmt, mem};

use hzip_cpu::Cpu;
use hzip_freq::alphabet::WINDOW;
use hzip_lz77::StreamParser;

use super::level::Level;
use crate::container::{Checksum, Format, Header, write_header, write_trailer, write_zlib_header};
use crate::progress::{Progress, Status};
use blocks::{BlockStream, Cause, MAX_OUTPUT, Method};
pub use setting::SettingError;

const MIN_WINDOW_BITS: u8 = 8;
const MAX_WINDOW_BITS: u8 = WINDOW.ilog2() as u8;

/// What [`Compress::compress`] does once it has taken all of its input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flush {
    /// Nothing: output may be held back until there is more input.
    #[default]
    None,
    /// Writes all that a reader needs to decode the input so far. The stream then ends in
    /// `00 00 ff ff`, and later matches may still reach back before that. As in zlib, a second
    /// flush with no input in between adds nothing.
    Sync,
    /// As [`Flush::Sync`], but forgets the window, so that a reader can start at this point.
    Full,
    /// Ends the stream.
    Finish,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Not even the header has been queued, so settings may change.
    New,
    Open,
    /// There has been no input since a flush.
    Flushed,
    /// The trailer has been queued.
    Finished,
}

/// A compressor for a stream that comes and goes in slices of any size.
///
/// ```
/// use hzip_block::{Compress, Flush, Format, Level, Status};
///
/// let mut compress = Compress::new(Level::DEFAULT, Format::Gzip);
/// let (mut input, mut buffer, mut sent) = (&b"GET /index.html 200\n"[..], [0; 16], Vec::new());
/// loop {
///     let progress = compress.compress(input, &mut buffer, Flush::Sync);
///     sent.extend_from_slice(&buffer[..progress.written]);
///     input = &input[progress.consumed..];
///     if progress.status != Status::OutputFull {
///         break;
///     }
/// }
/// assert!(sent.ends_with(&[0, 0, 0xff, 0xff]));
/// ```
///
/// It holds under 420 KiB at every level, all allocated when it is made, and a reset takes constant
/// time. Its output depends only on the input, the settings and the flushes: not on how the slices
/// are cut, on the CPU, or on what it compressed before. For input that is all at hand,
/// [`Encoder`](crate::Encoder) is the better tool, above all at the lowest and highest levels.
pub struct Compress {
    level: Level,
    window_bits: u8,
    header: Header,
    /// The Adler-32 of the preset dictionary.
    dictionary_id: Option<u32>,
    stage: Stage,
    blocks: Box<BlockStream>,
    /// Output, of which the caller has had the first `delivered` bytes.
    queue: Vec<u8>,
    delivered: usize,
    checksum: Checksum,
    total_out: u64,
}

impl Compress {
    /// A compressor at the start of a stream.
    pub fn new(level: Level, format: Format) -> Self {
        Self::with_cpu(level, format, Cpu::detect())
    }

    /// A compressor that uses only the instructions of `cpu`. Its output is the same.
    pub fn with_cpu(level: Level, format: Format, cpu: Cpu) -> Self {
        Self {
            level,
            window_bits: MAX_WINDOW_BITS,
            header: Header::new(),
            dictionary_id: None,
            stage: Stage::New,
            blocks: Box::new(BlockStream::new(cpu)),
            queue: Vec::with_capacity(MAX_OUTPUT),
            delivered: 0,
            checksum: Checksum::new(format),
            total_out: 0,
        }
    }

    /// Keeps matches within the last 2<sup>`bits`</sup> bytes, for a reader that has no more.
    ///
    /// # Errors
    /// If `bits` is not from 8 to 15, or the stream has begun.
    pub fn set_window_bits(&mut self, bits: u8) -> Result<(), SettingError> {
        self.check_is_new()?;
        if !(MIN_WINDOW_BITS..=MAX_WINDOW_BITS).contains(&bits) {
            return Err(SettingError::WindowBits);
        }
        self.window_bits = bits;
        Ok(())
    }

    /// Lets matches reach into `dictionary`, which the reader must be given too, and returns its
    /// Adler-32, by which a zlib header names it. Only as much of its end as fits the window is used.
    ///
    /// # Errors
    /// If the format is gzip, or the stream has begun.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<u32, SettingError> {
        self.check_is_new()?;
        if self.format() == Format::Gzip {
            return Err(SettingError::Format);
        }
        self.blocks.parser.reset_with_dictionary(dictionary);
        let id = Checksum::of(Format::Zlib, dictionary).value();
        // As in zlib, an empty dictionary is none, and the reader is not asked for it.
        self.dictionary_id = (!dictionary.is_empty()).then_some(id);
        Ok(id)
    }

    /// Sets the fields of the gzip header.
    ///
    /// # Errors
    /// If the format is not gzip, or the stream has begun.
    pub fn set_header(&mut self, header: Header) -> Result<(), SettingError> {
        self.check_is_new()?;
        if self.format() != Format::Gzip {
            return Err(SettingError::Format);
        }
        self.header = header;
        Ok(())
    }

    /// Takes what it can of `input`, and writes what it can to `output`.
    ///
    /// `flush` takes effect when the last byte of `input` is taken. While the status is
    /// [`Status::OutputFull`], call again with the rest of the input and the same `flush`. Once the
    /// stream has been finished, no input is taken until a reset.
    ///
    /// The work of a call is bounded by its slices, plus one block of at most 40 KiB.
    #[must_use = "the input may not all have been taken"]
    pub fn compress(&mut self, input: &[u8], output: &mut [u8], flush: Flush) -> Progress {
        let mut room = output;
        self.run(input, flush, |bytes| {
            let len = bytes.len().min(room.len());
            let front;
            (front, room) = mem::take(&mut room).split_at_mut(len);
            front.copy_from_slice(&bytes[..len]);
            len
        })
    }

    /// As [`Compress::compress`], but appends to `output`, which grows as needed. So one call is
    /// always enough.
    pub fn compress_vec(&mut self, input: &[u8], output: &mut Vec<u8>, flush: Flush) -> Progress {
        self.run(input, flush, |bytes| {
            output.extend_from_slice(bytes);
            bytes.len()
        })
    }

    /// Starts a new stream. The level, format and window stay; the dictionary and header do not.
    pub fn reset(&mut self) {
        self.blocks.reset();
        self.queue.clear();
        (self.header, self.dictionary_id, self.stage) = (Header::new(), None, Stage::New);
        (self.delivered, self.checksum, self.total_out) = (0, Checksum::new(self.format()), 0);
    }

    /// As [`Compress::reset`], and at the same cost, but the new stream is compressed at `level`.
    pub fn reset_to(&mut self, level: Level) {
        self.reset();
        self.level = level;
    }

    /// The level of this stream.
    pub fn level(&self) -> Level {
        self.level
    }

    /// The format that it was made for.
    pub fn format(&self) -> Format {
        self.checksum.format()
    }

    /// How many bytes of input this stream has taken.
    pub fn total_in(&self) -> u64 {
        self.checksum.len()
    }

    /// How many bytes of this stream have been written.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// How many bytes it has allocated, apart from the fields of a header that it was given.
    pub fn heap_size(&self) -> usize {
        size_of::<BlockStream>() + self.blocks.heap_size() + self.queue.capacity()
    }

    fn check_is_new(&self) -> Result<(), SettingError> {
        if self.stage == Stage::New { Ok(()) } else { Err(SettingError::Started) }
    }

    /// `deliver` takes the first so many of the bytes that it is offered.
    #[inline]
    fn run(
        &mut self,
        input: &[u8],
        flush: Flush,
        mut deliver: impl FnMut(&[u8]) -> usize,
    ) -> Progress {
        if self.stage == Stage::New {
            self.queue_header();
        }
        let (mut consumed, mut written) = (0, 0);
        let status = loop {
            if consumed == input.len() {
                self.flush(flush);
            }
            if !self.queue.is_empty() {
                let len = deliver(&self.queue[self.delivered..]);
                (written, self.delivered) = (written + len, self.delivered + len);
                if self.delivered < self.queue.len() {
                    break Status::OutputFull;
                }
                self.queue.clear();
                self.delivered = 0;
            }
            if self.stage == Stage::Finished {
                break Status::StreamEnd;
            }
            if consumed == input.len() {
                break Status::NeedsInput;
            }
            consumed += self.take(&input[consumed..]);
        };
        self.total_out += written as u64;
        Progress { consumed, written, status }
    }

    fn queue_header(&mut self) {
        match self.format() {
            Format::Zlib => {
                write_zlib_header(
                    self.level,
                    self.window_bits,
                    self.dictionary_id,
                    &mut self.queue,
                );
            }
            format => write_header(format, self.level, &self.header, &mut self.queue),
        }
        self.stage = Stage::Open;
    }

    /// Takes input up to the end of the parser's piece, and returns how much.
    fn take(&mut self, input: &[u8]) -> usize {
        let len = self.blocks.parser.push(input);
        self.checksum.update(&input[..len]);
        self.stage = Stage::Open;
        if self.blocks.parser.unparsed() == StreamParser::PIECE {
            self.advance(Cause::WholePiece);
        }
        len
    }

    /// Doing it twice is the same as doing it once, so a call can be repeated until it has room.
    fn flush(&mut self, flush: Flush) {
        match (flush, self.stage) {
            (Flush::None, _) | (_, Stage::Finished) => {}
            (Flush::Sync | Flush::Full, stage) => {
                if stage == Stage::Open {
                    self.advance(Cause::Flush);
                    self.stage = Stage::Flushed;
                }
                if flush == Flush::Full {
                    self.blocks.reset();
                }
            }
            (Flush::Finish, _) => {
                self.advance(Cause::Finish);
                write_trailer(self.checksum, &mut self.queue);
                self.stage = Stage::Finished;
            }
        }
    }

    fn advance(&mut self, cause: Cause) {
        self.blocks.advance(Method::new(self.level, self.window_bits), cause, &mut self.queue);
    }
}

impl fmt::Debug for Compress {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Compress")
            .field("level", &self.level)
            .field("format", &self.format())
            .field("total_in", &self.total_in())
            .field("total_out", &self.total_out)
            .finish_non_exhaustive()
    }
}

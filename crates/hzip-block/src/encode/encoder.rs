//! Compressing a whole buffer in one call.

use alloc::{boxed::Box, vec::Vec};

use hzip_cpu::Cpu;
use hzip_cpu::memory::{Allocator, OutOfMemory};
use hzip_freq::count_newlines;
use hzip_lz77::Goal;

use super::bit_writer::BitWriter;
use super::block::write_marker;
use super::deflater::{Deflater, copy_in};
use super::level::Level;
use super::scratch::Scratch;
use super::settings::Settings;
use crate::Error;
use crate::container::{Checksum, Format, Header, write_header, write_trailer};
use crate::tag::{self, FrameInfo, Tag};

/// The most input that one frame holds.
pub const MAX_FRAME_INPUT: usize = 32 << 20;

/// The most that [`Encoder::deflate`] writes for `len` bytes.
pub const fn max_deflate_len(len: usize) -> usize {
    // It is more than zlib's bound, which `backlog` keeps, and an empty block to reach a byte boundary.
    len.saturating_add(len / 1024 + 12)
}

/// A gzip header with no optional field, and the trailer.
const GZIP_OVERHEAD: usize = 10 + 8;
/// A zlib header with no dictionary, and the trailer.
const ZLIB_OVERHEAD: usize = 2 + 4;

/// The most that [`Encoder::encode_gzip`] writes for `len` bytes.
pub const fn max_gzip_len(len: usize) -> usize {
    max_deflate_len(len).saturating_add(GZIP_OVERHEAD)
}

/// The most that [`Encoder::encode_zlib`] writes for `len` bytes.
pub const fn max_zlib_len(len: usize) -> usize {
    max_deflate_len(len).saturating_add(ZLIB_OVERHEAD)
}

/// The most that [`Encoder::encode_frame`] writes for `len` bytes.
pub const fn max_frame_len(len: usize) -> usize {
    max_deflate_len(len).saturating_add(tag::LEN)
}

/// A reusable compressor.
///
/// It allocates its tables when it is made, and nothing afterwards. Its output depends only on the
/// input and the level: not on the CPU, nor on what it compressed before. Every method may change
/// bytes of `output` beyond the length that it returns.
pub struct Encoder {
    deflater: Box<Deflater>,
    /// Taken only when it is dropped, for the thread's next encoder or stream.
    scratch: Option<Box<Scratch>>,
    has_stored: bool,
}

const HAS_SCRATCH: &str = "only dropping takes the scratch";

impl Encoder {
    /// An encoder for `level`.
    pub fn new(level: Level) -> Self {
        Self::with_cpu(level, Cpu::detect())
    }

    /// An encoder that uses only the instructions of `cpu`. Its output is the same.
    pub fn with_cpu(level: Level, cpu: Cpu) -> Self {
        Self::with_all(Settings::unbounded(level), cpu, Scratch::borrow())
    }

    pub(super) fn with_all(
        settings: Settings,
        cpu: Cpu,
        scratch: Result<Box<Scratch>, OutOfMemory>,
    ) -> Self {
        let mut scratch = scratch.unwrap_or_else(|error| error.abort());
        let mut deflater = Box::new(Deflater::new(settings, cpu, Allocator::GLOBAL));
        let reserved = deflater.reserve().and_then(|()| deflater.reserve_scratch(&mut scratch));
        reserved.unwrap_or_else(|error| error.abort());
        scratch.framing.clear();
        scratch.framing.reserve(GZIP_OVERHEAD);
        Self { deflater, scratch: Some(scratch), has_stored: false }
    }

    /// The most bytes that an encoder for `level` allocates. Short inputs touch only a part of them.
    ///
    /// It makes such an encoder to find out, so keep the answer.
    pub fn memory(level: Level) -> usize {
        let mut encoder = Self::with_all(Settings::unbounded(level), Cpu::PORTABLE, Scratch::new());
        let scratch = encoder.scratch.take().expect(HAS_SCRATCH);
        size_of::<Deflater>() + encoder.deflater.heap_size() + scratch.heap_size()
    }

    /// Whether the last call put any input in a stored block.
    ///
    /// Only then does the output hold the input's bytes as they are, which might look like a tag.
    pub fn has_stored(&self) -> bool {
        self.has_stored
    }

    /// The level that it was made for.
    pub fn level(&self) -> Level {
        self.deflater.settings().level
    }

    /// Writes `input` as a whole raw DEFLATE stream, and returns its length.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `output` is too short. [`max_deflate_len`] is always enough.
    pub fn deflate(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.write(input, true, output, &mut |_| {})
    }

    /// Writes `input` as a gzip file of one member, with no name and no time, and returns its length.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `output` is too short. [`max_gzip_len`] is always enough.
    pub fn encode_gzip(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.write_container(Format::Gzip, input, output)
    }

    /// Writes `input` as a whole zlib stream, and returns its length.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `output` is too short. [`max_zlib_len`] is always enough.
    pub fn encode_zlib(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.write_container(Format::Zlib, input, output)
    }

    /// Writes `input` as blocks that end on a byte boundary and leave the stream open, and returns
    /// their length. Such parts, joined and followed by one from [`Encoder::deflate`], are a stream.
    ///
    /// # Errors
    /// As for [`Encoder::deflate`].
    pub fn deflate_part(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.write(input, false, output, &mut |_| {})
    }

    /// Writes `input` as a frame that states its own lengths and CRC-32, and returns its length.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `input` is longer than [`MAX_FRAME_INPUT`], or `output` is too short.
    /// [`max_frame_len`] is always enough.
    pub fn encode_frame(&mut self, mut input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.encode_frame_with(input.len(), |piece| copy_in(&mut input, piece, |_| {}), output)
    }

    /// As [`Encoder::encode_frame`], for `input_len` bytes that are not at hand. `read` fills one piece of the
    /// encoder's window after another with them, which saves a copy.
    ///
    /// # Errors
    /// As for [`Encoder::encode_frame`].
    pub fn encode_frame_with(
        &mut self,
        input_len: usize,
        mut read: impl FnMut(&mut [u8]),
        output: &mut [u8],
    ) -> Result<usize, Error> {
        let room = output.split_first_chunk_mut().filter(|_| input_len <= MAX_FRAME_INPUT);
        let (head, body) = room.ok_or(Error::TooLarge)?;
        let (mut crc, mut newlines) = (Checksum::new(Format::Gzip), 0);
        let len = self.write_with(input_len, false, body, &mut |piece| {
            read(piece);
            crc.update(piece);
            newlines += count_newlines(piece);
        })?;
        let info = FrameInfo {
            compressed_len: len as u32,
            original_len: input_len as u32,
            newlines: newlines as u32,
            crc: crc.value(),
        };
        *head = Tag::Frame(info).to_bytes();
        Ok(tag::LEN + len)
    }

    fn write_container(
        &mut self,
        format: Format,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<usize, Error> {
        write_header(format, self.level(), &Header::new(), self.framing());
        let mut len = self.move_framing(output)?;
        let mut checksum = Checksum::new(format);
        len += self.write(input, true, &mut output[len..], &mut |piece| checksum.update(piece))?;
        write_trailer(checksum, self.framing());
        Ok(len + self.move_framing(&mut output[len..])?)
    }

    fn framing(&mut self) -> &mut Vec<u8> {
        &mut self.scratch.as_mut().expect(HAS_SCRATCH).framing
    }

    /// Empties `framing` into the start of `output`, and returns its length.
    fn move_framing(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        let bytes = self.framing().drain(..);
        output.get_mut(..bytes.len()).ok_or(Error::TooLarge)?.copy_from_slice(bytes.as_slice());
        Ok(bytes.len())
    }

    /// `visit` sees the input, in order.
    fn write(
        &mut self,
        mut input: &[u8],
        ends_stream: bool,
        output: &mut [u8],
        visit: &mut dyn FnMut(&[u8]),
    ) -> Result<usize, Error> {
        self.write_with(input.len(), ends_stream, output, &mut |window| {
            copy_in(&mut input, window, &mut *visit)
        })
    }

    /// Takes `len` bytes from `read` through the deflater, unless the output overflows first.
    fn write_with(
        &mut self,
        mut len: usize,
        ends_stream: bool,
        output: &mut [u8],
        read: &mut dyn FnMut(&mut [u8]),
    ) -> Result<usize, Error> {
        const RESERVED: &str = "all memory was reserved";
        let (deflater, scratch) = (&mut *self.deflater, self.scratch.as_mut().expect(HAS_SCRATCH));
        let (mut writer, end) =
            (BitWriter::new(output), if ends_stream { Goal::Finish } else { Goal::Flush });
        deflater.reset();
        scratch.tokens.truncate(0);
        while !writer.has_overflowed() {
            if len > 0 && !deflater.is_full() {
                let window = deflater.take(len).expect(RESERVED);
                len -= window.len();
                read(window);
            }
            let goal = if deflater.is_full() { Goal::More } else { end };
            if deflater.step(goal, scratch, &mut writer).expect(RESERVED) {
                break;
            }
        }
        if !ends_stream && writer.pending_len > 0 {
            write_marker(&mut writer);
        }
        writer.align();
        self.has_stored = writer.has_stored;
        if writer.has_overflowed() { Err(Error::TooLarge) } else { Ok(writer.position) }
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        self.scratch.take().map(Scratch::give_back);
    }
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new(Level::DEFAULT)
    }
}

impl core::fmt::Debug for Encoder {
    fn fmt(&self, formatter: &mut core::fmt::Formatter) -> core::fmt::Result {
        formatter.debug_struct("Encoder").field("level", &self.level()).finish_non_exhaustive()
    }
}

//! Compressing a whole buffer in one call.

use alloc::boxed::Box;

use hzip_cpu::Cpu;
use hzip_freq::count_newlines;

use super::bit_writer::BitWriter;
use super::block::write_stored;
use super::deflater::Deflater;
use super::level::Level;
use crate::Error;
use crate::tag::{self, FrameInfo, Tag};

/// The most input that one frame holds.
pub const MAX_FRAME_INPUT: usize = 32 << 20;

/// The most that [`Encoder::deflate`] writes for `len` bytes.
pub const fn max_deflate_len(len: usize) -> usize {
    // No block is larger than it would be stored, at 6 bytes more than its input. There is at most
    // one for each 8 KiB begun, and an empty one may follow to reach a byte boundary.
    len.saturating_add(len / 1024 + 12)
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
    level: Level,
    deflater: Option<Box<Deflater>>,
    has_stored: bool,
}

impl Encoder {
    /// An encoder for `level`.
    pub fn new(level: Level) -> Self {
        Self::with_cpu(level, Cpu::detect())
    }

    /// An encoder that uses only the instructions of `cpu`. Its output is the same.
    pub fn with_cpu(level: Level, cpu: Cpu) -> Self {
        let deflater = || Box::new(Deflater::new(level.effort(), cpu));
        Self { level, deflater: (level != Level::STORED).then(deflater), has_stored: false }
    }

    /// Whether the last call put any input in a stored block.
    ///
    /// Only then does the output hold the input's bytes as they are, which might look like a tag.
    pub fn has_stored(&self) -> bool {
        self.has_stored
    }

    /// The level that it was made for.
    pub fn level(&self) -> Level {
        self.level
    }

    /// Writes `input` as a whole raw DEFLATE stream, and returns its length.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `output` is too short. [`max_deflate_len`] is always enough.
    pub fn deflate(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        self.write(input, true, output, &mut |_| {})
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
    pub fn encode_frame(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let room = output.split_first_chunk_mut().filter(|_| input.len() <= MAX_FRAME_INPUT);
        let (head, body) = room.ok_or(Error::TooLarge)?;
        let (mut crc, mut newlines) = (crc32fast::Hasher::new(), 0);
        let len = self.write(input, false, body, &mut |piece| {
            crc.update(piece);
            newlines += count_newlines(piece);
        })?;
        let info = FrameInfo {
            compressed_len: len as u32,
            original_len: input.len() as u32,
            newlines: newlines as u32,
            crc: crc.finalize(),
        };
        *head = Tag::Frame(info).to_bytes();
        Ok(tag::LEN + len)
    }

    fn write(
        &mut self,
        input: &[u8],
        ends_stream: bool,
        output: &mut [u8],
        visit: &mut dyn FnMut(&[u8]),
    ) -> Result<usize, Error> {
        if input.is_empty() && !ends_stream {
            return Ok(0);
        }
        let mut writer = BitWriter::new(output);
        if let Some(deflater) = &mut self.deflater {
            deflater.deflate(input, ends_stream, &mut writer, visit);
        } else {
            visit(input);
            write_stored(input, ends_stream, &mut writer);
        }
        if !ends_stream && writer.pending_len > 0 {
            write_stored(&[], false, &mut writer);
        }
        writer.align();
        self.has_stored = writer.has_stored;
        if writer.has_overflowed() { Err(Error::TooLarge) } else { Ok(writer.position) }
    }
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new(Level::DEFAULT)
    }
}

impl core::fmt::Debug for Encoder {
    fn fmt(&self, formatter: &mut core::fmt::Formatter) -> core::fmt::Result {
        formatter.debug_struct("Encoder").field("level", &self.level).finish_non_exhaustive()
    }
}

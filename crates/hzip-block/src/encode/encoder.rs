//! Compressing a whole buffer in one call.

use alloc::{boxed::Box, vec::Vec};

use hzip_cpu::Cpu;
use hzip_freq::count_newlines;
use hzip_lz77::Effort;

use super::bit_writer::BitWriter;
use super::block::write_stored;
use super::deflater::Deflater;
use super::level::Level;
use crate::Error;
use crate::container::{Checksum, Format, Header, write_header, write_trailer};
use crate::tag::{self, FrameInfo, Tag};

/// The most input that one frame holds.
pub const MAX_FRAME_INPUT: usize = 32 << 20;

/// The most that [`Encoder::deflate`] writes for `len` bytes.
pub const fn max_deflate_len(len: usize) -> usize {
    // No block is larger than it would be stored, at 6 bytes more than its input. There is at most
    // one for each 8 KiB begun, and an empty one may follow to reach a byte boundary.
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
    level: Level,
    deflater: Option<Box<Deflater>>,
    has_stored: bool,
    /// Where a header or a trailer is put together.
    framing: Vec<u8>,
}

impl Encoder {
    /// An encoder for `level`.
    pub fn new(level: Level) -> Self {
        Self::with_cpu(level, Cpu::detect())
    }

    /// An encoder that uses only the instructions of `cpu`. Its output is the same.
    pub fn with_cpu(level: Level, cpu: Cpu) -> Self {
        Self::with_effort(level, level.effort(), cpu)
    }

    pub(super) fn with_effort(level: Level, effort: Option<Effort>, cpu: Cpu) -> Self {
        let deflater = || Box::new(Deflater::new(effort, cpu));
        Self {
            level,
            deflater: (level != Level::STORED).then(deflater),
            has_stored: false,
            framing: Vec::with_capacity(GZIP_OVERHEAD),
        }
    }

    /// How many bytes an encoder for `level` allocates. Short inputs touch only a part of them.
    ///
    /// It makes such an encoder to find out, so keep the answer.
    pub fn memory(level: Level) -> usize {
        let Self { deflater, framing, .. } = Self::new(level);
        framing.capacity() + deflater.map_or(0, |boxed| size_of::<Deflater>() + boxed.heap_size())
    }

    /// Whether the last call put any input in a stored block.
    ///
    /// Only then does the output hold the input's bytes as they are, which might look like a tag.
    pub fn has_stored(&self) -> bool {
        self.has_stored
    }

    /// About how many bytes the last call spent on the first 32 KiB of its input, which have no history
    /// to refer to. It bounds what the input before them could have saved. It is 0 at a level that finds
    /// no matches.
    pub fn first_window_cost(&self) -> usize {
        self.deflater.as_ref().map_or(0, |deflater| deflater.first_window_cost)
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
        self.write(input, 0, true, output, &mut |_| {})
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
        self.write(input, 0, false, output, &mut |_| {})
    }

    /// As [`Encoder::deflate_part`], but leaves out the first `history` bytes of `input`, and may refer to
    /// them. The part must follow those bytes in its stream.
    ///
    /// # Errors
    /// As for [`Encoder::deflate`].
    pub fn deflate_part_after(
        &mut self,
        history: usize,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<usize, Error> {
        self.write(input, history.min(input.len()), false, output, &mut |_| {})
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
        let len = self.write(input, 0, false, body, &mut |piece| {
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

    fn write_container(
        &mut self,
        format: Format,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<usize, Error> {
        write_header(format, self.level, &Header::new(), &mut self.framing);
        let mut len = self.move_framing(output)?;
        let mut checksum = Checksum::new(format);
        len +=
            self.write(input, 0, true, &mut output[len..], &mut |piece| checksum.update(piece))?;
        write_trailer(checksum, &mut self.framing);
        Ok(len + self.move_framing(&mut output[len..])?)
    }

    /// Empties `framing` into the start of `output`, and returns its length.
    fn move_framing(&mut self, output: &mut [u8]) -> Result<usize, Error> {
        let bytes = self.framing.drain(..);
        output.get_mut(..bytes.len()).ok_or(Error::TooLarge)?.copy_from_slice(bytes.as_slice());
        Ok(bytes.len())
    }

    fn write(
        &mut self,
        input: &[u8],
        from: usize,
        ends_stream: bool,
        output: &mut [u8],
        visit: &mut dyn FnMut(&[u8]),
    ) -> Result<usize, Error> {
        if from == input.len() && !ends_stream {
            self.has_stored = false;
            self.deflater.iter_mut().for_each(|deflater| deflater.first_window_cost = 0);
            return Ok(0);
        }
        let mut writer = BitWriter::new(output);
        if let Some(deflater) = &mut self.deflater {
            deflater.deflate(input, from, ends_stream, &mut writer, visit);
        } else {
            visit(&input[from..]);
            write_stored(&input[from..], ends_stream, &mut writer);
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

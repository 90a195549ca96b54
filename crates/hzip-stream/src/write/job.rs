//! Compressing one chunk, on whichever thread.

use super::EncodeOptions;
use crate::contexts::{EncoderPool, with_decoder, with_encoder};
use crate::format::{FINAL_BLOCK, find_tags};
use crate::{Error, Format, Level, Result, Threads};
use hzip_block::container::Checksum;
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_block::{Encoder, max_deflate_len, max_frame_len};
use hzip_chunk::{Buffer, BufferPool};

/// Chunks larger than any default were asked for, and so was the memory to keep all threads busy.
const LARGEST_BUDGETED_CHUNK: usize = Level::SMALLEST.chunk_size();

/// The most memory that an encoder touches, at the levels where that is over 2 MiB.
fn large_encoder_size(level: Level) -> Option<usize> {
    match level.number()? {
        ..=8 => None,
        9..=11 => Some(7 << 19),
        _ => Some(6 << 20),
    }
}

/// The form that a chunk is compressed to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// A complete DEFLATE stream.
    Whole,
    /// Blocks that are not final and end on a byte boundary.
    Part,
    /// A tag, then such blocks.
    Frame,
}

/// What a chunk became.
pub(super) struct Piece {
    buffer: Buffer,
    len: usize,
    pub(super) checksum: Checksum,
    pub(super) frame: Option<FrameInfo>,
}

impl Piece {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

/// All that a thread needs to compress a chunk.
#[derive(Clone)]
pub(super) struct Recipe {
    format: Format,
    level: Level,
    shape: Shape,
    verify: bool,
    max_chunk_len: usize,
    buffers: BufferPool,
    /// For encoders that are too large for every thread to keep one.
    encoders: Option<EncoderPool>,
}

impl Recipe {
    /// For the chunks of an input that has several.
    pub(super) fn for_chunks(options: &EncodeOptions) -> Self {
        let shape = if options.is_tagged() { Shape::Frame } else { Shape::Part };
        Self::new(options, shape, options.cuts().max_len())
    }

    /// For an input that is one chunk of `len` bytes.
    pub(super) fn for_whole(options: &EncodeOptions, len: usize) -> Self {
        Self::new(options, Shape::Whole, len)
    }

    fn new(options: &EncodeOptions, shape: Shape, max_chunk_len: usize) -> Self {
        let EncodeOptions { format, level, verify, .. } = *options;
        let is_pooled = shape != Shape::Whole && large_encoder_size(level).is_some();
        let (buffers, encoders) = (BufferPool::default(), is_pooled.then(EncoderPool::default));
        Self { format, level, shape, verify, max_chunk_len, buffers, encoders }
    }

    /// The most memory that a job holds. Buffers are reused, so the worst case is the only safe one.
    pub(super) fn weight(&self) -> usize {
        let encoder = large_encoder_size(self.level).unwrap_or(0);
        self.max_chunk_len + self.buffer_len() * (1 + usize::from(self.verify)) + encoder
    }

    /// The memory that all jobs in flight may hold.
    pub(super) fn budget(&self, threads: &Threads) -> usize {
        if self.max_chunk_len > LARGEST_BUDGETED_CHUNK {
            self.weight().saturating_mul(threads.count().saturating_add(1))
        } else if self.encoders.is_some() {
            // The third that the threads' own encoders would take is free.
            threads.job_budget().saturating_add(threads.job_budget() / 3)
        } else {
            threads.job_budget()
        }
    }

    fn buffer_len(&self) -> usize {
        max_frame_len(self.max_chunk_len) + FINAL_BLOCK.len()
    }

    /// Compresses the chunk that starts at `offset` in the input.
    pub(super) fn compress(&self, input: &[u8], offset: u64) -> Result<Piece> {
        let mut buffer = self.buffers.take(self.buffer_len());
        let work = |encoder: &mut Encoder| match self.shape {
            Shape::Whole => encoder.deflate(input, &mut buffer),
            Shape::Part => encoder.deflate_part(input, &mut buffer),
            Shape::Frame => encode_frame(encoder, input, &mut buffer),
        };
        let len = match &self.encoders {
            Some(pool) => pool.with(self.level, work),
            None => with_encoder(self.level, work),
        };
        // The buffer holds the worst case, unless mapped bytes change between counting and packing.
        let len = len.map_err(|_| {
            Error::Read(std::io::Error::other("the file changed while it was being read"))
        })?;
        let frame = match (self.shape, Tag::parse(&buffer[..len])) {
            (Shape::Frame, Some(Tag::Frame(frame))) => Some(frame),
            _ => None,
        };
        let checksum = match frame {
            Some(frame) => Checksum::from_crc(frame.crc, input.len() as u64),
            None => Checksum::of(self.format, input),
        };
        let mut piece = Piece { buffer, len, checksum, frame };
        if self.verify && !self.decodes_to(&mut piece, input) {
            return Err(Error::Verify { offset });
        }
        Ok(piece)
    }

    fn decodes_to(&self, piece: &mut Piece, input: &[u8]) -> bool {
        let mut len = piece.len;
        if self.shape != Shape::Whole {
            piece.buffer[len..][..FINAL_BLOCK.len()].copy_from_slice(&FINAL_BLOCK);
            len += FINAL_BLOCK.len();
        }
        let mut output = self.buffers.take(self.buffer_len());
        with_decoder(|decoder| decoder.inflate(&piece.buffer[..len], &mut output)).is_ok_and(
            |decoded| {
                let output = &output[..decoded.written];
                decoded.consumed == len
                    && output == input
                    && Checksum::of(self.format, output) == piece.checksum
            },
        )
    }
}

/// Writes a frame that has no tag inside it.
///
/// A stored block would show the tags of an hzip file in the input as they are, and recovery could
/// take that file's frames for ours. So blocks are made to end in the middle of each such tag.
fn encode_frame(
    encoder: &mut Encoder,
    input: &[u8],
    buffer: &mut Buffer,
) -> Result<usize, hzip_block::Error> {
    let len = encoder.encode_frame(input, buffer)?;
    let shows_a_tag = encoder.has_stored() && find_tags(&buffer[tag::LEN..len]).next().is_some();
    let frame = match Tag::parse(buffer) {
        Some(Tag::Frame(frame)) if shows_a_tag => frame,
        _ => return Ok(len),
    };
    let (mut start, mut len) = (0, tag::LEN);
    for end in find_tags(input).map(|at| at + tag::LEN / 2).chain([input.len()]) {
        let needed = len + max_deflate_len(end - start) + FINAL_BLOCK.len();
        if needed > buffer.len() {
            buffer.grow(needed + needed / 4, len);
        }
        len += encoder.deflate_part(&input[start..end], &mut buffer[len..])?;
        start = end;
    }
    let compressed_len = (len - tag::LEN) as u32;
    buffer[..tag::LEN]
        .copy_from_slice(&Tag::Frame(FrameInfo { compressed_len, ..frame }).to_bytes());
    Ok(len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verification_notices_wrong_bytes_lengths_and_checksums() {
        let input = b"a line that is compressed, then decoded and compared\n".repeat(20);
        for shape in [Shape::Whole, Shape::Part, Shape::Frame] {
            let recipe = Recipe::new(&EncodeOptions::new(), shape, input.len());
            let passes = |spoil: fn(&mut Piece)| {
                let mut piece = recipe.compress(&input, 0).unwrap();
                spoil(&mut piece);
                recipe.decodes_to(&mut piece, &input)
            };
            assert!(passes(|_| ()));
            assert!(!passes(|piece| piece.buffer[piece.len - 20] ^= 1));
            assert!(!passes(|piece| piece.len -= 3));
            assert!(!passes(|piece| piece.checksum.update(b"!")));
        }
    }
}

//! Compressing one chunk, on whichever thread.

use super::options::EncodeOptions;
use crate::error::{Error, Result};
use crate::format::{FINAL_BLOCK, find_tags};
use crate::schedule::Slots;
use crate::workspace::Lease;
use hzip_block::container::Checksum;
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_block::{Encoder, max_bgzf_len, max_deflate_len, max_frame_len};
use hzip_chunk::{Buffer, BufferPool, Parts};
use std::io;

/// A chunk that shrinks to this share of its buffer is copied out of it, and gives back its slot.
/// Such chunks are also the quick ones, which pile up behind a slow one.
pub(super) const SMALL_SHARE: usize = 8;

const HAS_ROOM: &str = "the buffer holds the worst case";

/// The form that a chunk is compressed to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// A complete DEFLATE stream.
    Whole,
    /// Blocks that are not final and end on a byte boundary.
    Part,
    /// A tag, then such blocks.
    Frame,
    /// Whole BGZF members.
    Bgzf,
}

/// What a chunk became.
pub(super) struct Compressed {
    buffer: Buffer,
    len: usize,
    pub(super) checksum: Checksum,
    pub(super) frame: Option<FrameInfo>,
    slots: Option<Slots>,
}

impl Compressed {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// Keeps `slots` for as long as it needs a whole buffer.
    pub(super) fn hold(&mut self, slots: Slots, buffer_len: usize) {
        if self.len <= buffer_len / SMALL_SHARE {
            self.buffer = self.bytes().to_vec().into();
        } else {
            self.slots = Some(slots);
        }
    }
}

/// All that a thread needs to compress a chunk.
pub(super) struct ChunkCompressor {
    options: EncodeOptions,
    shape: Shape,
    /// Input and output take buffers of one length, so that they can share a pool.
    pub(super) buffer_len: usize,
    pub(super) buffers: BufferPool,
}

impl ChunkCompressor {
    /// For chunks of up to `max_len` bytes.
    pub(super) fn new(
        options: &EncodeOptions,
        shape: Shape,
        max_len: usize,
        buffers: &BufferPool,
    ) -> Self {
        let (shape, buffer_len) = if options.is_bgzf() {
            (Shape::Bgzf, max_bgzf_len(max_len))
        } else {
            (shape, max_frame_len(max_len) + FINAL_BLOCK.len())
        };
        Self { options: options.clone(), shape, buffer_len, buffers: buffers.clone() }
    }

    /// Compresses the chunk that starts at `offset` in the input.
    pub(super) fn compress(&self, chunk: Parts<'_>, offset: u64) -> Result<Compressed> {
        let compress = |input: &[u8]| {
            let mut compressed = self.encode(input);
            if self.options.verify && !self.decodes_to(&mut compressed, input) {
                return Err(Error::Verify { offset });
            }
            Ok(compressed)
        };
        let job = || match self.encode_directly(&chunk)? {
            Some(compressed) => Ok(Ok(compressed)),
            None => chunk.with_steady_bytes(&self.buffers, self.buffer_len, compress),
        };
        self.options.threads.run_counted(job).map_err(Error::Read)?
    }

    /// Makes a frame with no copy of the chunk but the encoder's own. Gives none if that is not the shape,
    /// or if the chunk has to be looked at again.
    fn encode_directly(&self, chunk: &Parts<'_>) -> io::Result<Option<Compressed>> {
        if self.shape != Shape::Frame || self.options.verify {
            return Ok(None);
        }
        let (mut buffer, mut offset, mut result) = (self.buffers.take(self.buffer_len), 0, Ok(()));
        let read = |piece: &mut [u8]| {
            if result.is_ok() {
                result = chunk.copy_to(offset, piece);
            }
            offset += piece.len();
        };
        let len = self.options.threads.encoders().with(self.options.level, false, |encoder| {
            let len = encoder.encode_frame_with(chunk.len(), read, &mut buffer).expect(HAS_ROOM);
            (!shows_a_tag(encoder, &buffer[..len])).then_some(len)
        });
        result.map(|()| len.map(|len| self.wrap(buffer, len, &[])))
    }

    fn encode(&self, input: &[u8]) -> Compressed {
        let mut buffer = self.buffers.take(self.buffer_len);
        let is_bgzf = self.shape == Shape::Bgzf;
        let EncodeOptions { threads, level, .. } = &self.options;
        let len = threads.encoders().with(*level, is_bgzf, |encoder| match self.shape {
            Shape::Whole => encoder.deflate(input, &mut buffer),
            Shape::Part => encoder.deflate_part(input, &mut buffer),
            Shape::Frame => encode_frame(encoder, input, &mut buffer),
            Shape::Bgzf => encoder.encode_bgzf(input, &mut buffer),
        });
        self.wrap(buffer, len.expect(HAS_ROOM), input)
    }

    /// The first `len` bytes of `buffer`, which `input` became. A frame's is not needed.
    fn wrap(&self, buffer: Buffer, len: usize, input: &[u8]) -> Compressed {
        let frame = match (self.shape, Tag::parse(&buffer[..len])) {
            (Shape::Frame, Some(Tag::Frame(frame))) => Some(frame),
            _ => None,
        };
        let checksum = match frame {
            Some(frame) => Checksum::from_crc(frame.crc, frame.original_len.into()),
            None => Checksum::of(self.options.format, input),
        };
        Compressed { buffer, len, checksum, frame, slots: None }
    }

    fn decodes_to(&self, compressed: &mut Compressed, input: &[u8]) -> bool {
        let mut len = compressed.len;
        if matches!(self.shape, Shape::Part | Shape::Frame) {
            compressed.buffer[len..][..FINAL_BLOCK.len()].copy_from_slice(&FINAL_BLOCK);
            len += FINAL_BLOCK.len();
        }
        let mut output = self.buffers.take(self.buffer_len);
        if self.shape == Shape::Bgzf {
            let decoded = Lease::new().decoder.decode_gzip(compressed.bytes(), &mut output);
            return decoded.map_or(input.is_empty(), |decoded| output[..decoded.written] == *input);
        }
        let decoded = Lease::new().decoder.inflate(&compressed.buffer[..len], &mut output);
        decoded.is_ok_and(|decoded| {
            let output = &output[..decoded.written];
            decoded.consumed == len
                && output == input
                && Checksum::of(self.options.format, output) == compressed.checksum
        })
    }
}

/// Whether the `frame` that `encoder` has just written has a tag among its blocks.
fn shows_a_tag(encoder: &Encoder, frame: &[u8]) -> bool {
    encoder.has_stored() && find_tags(&frame[tag::LEN..]).next().is_some()
}

/// Writes a frame whose stored blocks show no tag.
///
/// A stored block would show the tags of an hzip file in the input as they are, and recovery could
/// take that file's frames for ours. So blocks are made to end in the middle of each such tag.
fn encode_frame(
    encoder: &mut Encoder,
    input: &[u8],
    buffer: &mut Buffer,
) -> Result<usize, hzip_block::Error> {
    let len = encoder.encode_frame(input, buffer)?;
    if !shows_a_tag(encoder, &buffer[..len]) {
        return Ok(len);
    }
    let (mut start, mut len) = (0, tag::LEN);
    for end in find_tags(input).map(|at| at + tag::LEN / 2).chain([input.len()]) {
        let needed = len + max_deflate_len(end - start) + FINAL_BLOCK.len();
        if needed > buffer.len() {
            buffer.grow(needed + needed / 4, len);
        }
        len += encoder.deflate_part(&input[start..end], &mut buffer[len..])?;
        start = end;
    }
    let Some(Tag::Frame(info)) = Tag::parse(buffer) else { unreachable!("a frame has a tag") };
    let compressed_len = (len - tag::LEN) as u32;
    buffer[..tag::LEN]
        .copy_from_slice(&Tag::Frame(FrameInfo { compressed_len, ..info }).to_bytes());
    Ok(len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verification_notices_wrong_bytes_lengths_and_checksums() {
        let input = b"a line that is compressed, then decoded and compared\n".repeat(20);
        for shape in [Shape::Whole, Shape::Part, Shape::Frame] {
            let compressor = ChunkCompressor::new(
                &EncodeOptions::new(),
                shape,
                input.len(),
                &BufferPool::default(),
            );
            let passes = |spoil: fn(&mut Compressed)| {
                let mut compressed = compressor.encode(&input);
                spoil(&mut compressed);
                compressor.decodes_to(&mut compressed, &input)
            };
            assert!(passes(|_| ()));
            assert!(!passes(|chunk| chunk.buffer[chunk.len - 20] ^= 1));
            assert!(!passes(|chunk| chunk.len -= 3));
            assert!(!passes(|chunk| chunk.checksum.update(b"!")));
        }
    }
}

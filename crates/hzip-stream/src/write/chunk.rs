//! Compressing one chunk, on whichever thread.

use super::options::EncodeOptions;
use super::repetitive::is_repetitive;
use crate::decoders::with_decoder;
use crate::error::{Error, Result};
use crate::format::{FINAL_BLOCK, find_tags};
use crate::schedule::Slots;
use hzip_block::container::Checksum;
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_block::{Encoder, max_bgzf_len, max_deflate_len, max_frame_len};
use hzip_chunk::{Buffer, BufferPool, Parts};
use hzip_freq::alphabet::WINDOW;

/// A chunk that shrinks to this share of its buffer is copied out of it, and gives back its slot.
/// Such chunks are also the quick ones, which pile up behind a slow one.
pub(super) const SMALL_SHARE: usize = 8;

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
    /// Only a chunk that may go into a long frame has them.
    pub(super) ends: Option<Ends>,
    slots: Option<Slots>,
}

/// What it takes to join a chunk to its neighbours.
pub(super) struct Ends {
    /// The input that could refer to the chunk before, and the length of the blocks that hold just that.
    pub(super) head: Vec<u8>,
    pub(super) head_blocks_len: usize,
    /// The input that the next chunk could refer to.
    pub(super) window: Vec<u8>,
}

impl Compressed {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// Those bytes without a tag.
    pub(super) fn blocks(&self) -> &[u8] {
        &self.bytes()[if self.frame.is_some() { tag::LEN } else { 0 }..]
    }

    /// Keeps `slots` for as long as it needs a whole buffer.
    pub(super) fn hold(&mut self, slots: Slots, buffer_len: usize) {
        if self.ends.is_none() && self.len <= buffer_len / SMALL_SHARE {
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
        let job = || chunk.with_steady_bytes(&self.buffers, self.buffer_len, compress);
        self.options.threads.run_counted(job).map_err(Error::Read)?
    }

    fn encode(&self, input: &[u8]) -> Compressed {
        let mut buffer = self.buffers.take(self.buffer_len);
        let is_bgzf = self.shape == Shape::Bgzf;
        let EncodeOptions { threads, level, .. } = &self.options;
        let (len, ends) = threads.encoders().with(*level, is_bgzf, |encoder| {
            let len = match self.shape {
                Shape::Whole => encoder.deflate(input, &mut buffer),
                Shape::Part => encoder.deflate_part(input, &mut buffer),
                Shape::Frame => encode_frame(encoder, input, &mut buffer),
                Shape::Bgzf => encoder.encode_bgzf(input, &mut buffer),
            };
            let mut len = len.expect("the buffer holds the worst case");
            let may_join = self.shape != Shape::Whole && self.options.allows_long_frames();
            let ends = may_join.then(|| self.split_off_head(encoder, input, &mut buffer, &mut len));
            (len, ends.flatten())
        });
        let frame = match (self.shape, Tag::parse(&buffer[..len])) {
            (Shape::Frame, Some(Tag::Frame(frame))) => Some(frame),
            _ => None,
        };
        let checksum = match frame {
            Some(frame) => Checksum::from_crc(frame.crc, input.len() as u64),
            None => Checksum::of(self.options.format, input),
        };
        Compressed { buffer, len, checksum, frame, ends, slots: None }
    }

    /// If `input` is repetitive or short, gives its head blocks of its own. `encoder` has just turned it
    /// into the first `len` bytes of `buffer`, which this may replace.
    fn split_off_head(
        &self,
        encoder: &mut Encoder,
        input: &[u8],
        buffer: &mut [u8],
        len: &mut usize,
    ) -> Option<Ends> {
        let start = if self.shape == Shape::Frame { tag::LEN } else { 0 };
        let window = &input[input.len().saturating_sub(WINDOW)..];
        let ends = |head: &[u8], head_blocks_len| {
            Some(Ends { head: head.to_vec(), head_blocks_len, window: window.to_vec() })
        };
        if input.len() <= 2 * WINDOW {
            return ends(input, *len - start);
        }
        let spare = &mut buffer[*len..];
        if !is_repetitive(encoder, input, *len, spare).ok()? {
            return None;
        }
        let head_len = encoder.deflate_part(&input[..WINDOW], spare).ok()?;
        let rest_len = encoder.deflate_part_after(WINDOW, input, &mut spare[head_len..]).ok()?;
        let blocks = *len..*len + head_len + rest_len;
        if find_tags(&buffer[blocks.clone()]).next().is_some() {
            return None;
        }
        *len = start + blocks.len();
        buffer.copy_within(blocks, start);
        if self.shape == Shape::Frame {
            restate_len(&mut buffer[..*len]);
        }
        ends(&input[..WINDOW], head_len)
    }

    fn decodes_to(&self, compressed: &mut Compressed, input: &[u8]) -> bool {
        let mut len = compressed.len;
        if matches!(self.shape, Shape::Part | Shape::Frame) {
            compressed.buffer[len..][..FINAL_BLOCK.len()].copy_from_slice(&FINAL_BLOCK);
            len += FINAL_BLOCK.len();
        }
        let mut output = self.buffers.take(self.buffer_len);
        if self.shape == Shape::Bgzf {
            let decoded =
                with_decoder(|decoder| decoder.decode_gzip(compressed.bytes(), &mut output));
            return decoded.map_or(input.is_empty(), |decoded| output[..decoded.written] == *input);
        }
        let decoded =
            with_decoder(|decoder| decoder.inflate(&compressed.buffer[..len], &mut output));
        decoded.is_ok_and(|decoded| {
            let output = &output[..decoded.written];
            decoded.consumed == len
                && output == input
                && Checksum::of(self.options.format, output) == compressed.checksum
        })
    }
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
    let shows_a_tag = encoder.has_stored() && find_tags(&buffer[tag::LEN..len]).next().is_some();
    if !shows_a_tag {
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
    restate_len(&mut buffer[..len]);
    Ok(len)
}

/// Corrects the tag of a `frame` whose blocks have been written anew.
fn restate_len(frame: &mut [u8]) {
    let Some(Tag::Frame(info)) = Tag::parse(frame) else { unreachable!("a frame has a tag") };
    let compressed_len = (frame.len() - tag::LEN) as u32;
    frame[..tag::LEN].copy_from_slice(&Tag::Frame(FrameInfo { compressed_len, ..info }).to_bytes());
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

//! Decoding one frame on its own.

use super::position::Position;
use crate::Corruption;
use crate::contexts::with_decoder;
use hzip_block::MAX_FRAME_INPUT;
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_chunk::{Buffer, BufferPool};

/// DEFLATE can do no better than 258 bytes for two bits.
const MAX_RATIO: u64 = 1032;

/// The bytes that a frame takes, with its tag.
pub(super) fn stored_len(frame: &FrameInfo) -> usize {
    tag::LEN + frame.compressed_len as usize
}

/// Whether a frame could be as `frame` says. So no claim is believed that costs more memory than
/// the bytes that are really there could.
pub(super) fn is_possible(frame: &FrameInfo) -> bool {
    let most = (MAX_RATIO * u64::from(frame.compressed_len)).min(MAX_FRAME_INPUT as u64);
    (1..=most).contains(&frame.original_len.into()) && frame.newlines <= frame.original_len
}

/// A frame's original bytes, which have passed every check.
#[derive(Default)]
pub(super) struct Checked {
    buffer: Buffer,
    pub(super) len: Position,
}

impl Checked {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len.bytes as usize]
    }
}

/// Decodes `stored`, tag and blocks, and checks that it is the frame that `expected` describes.
pub(super) fn decode(
    stored: &[u8],
    expected: &FrameInfo,
    buffers: &BufferPool,
) -> Result<Checked, Corruption> {
    if Tag::parse(stored) != Some(Tag::Frame(*expected)) {
        return Err(Corruption::Tag);
    }
    if stored.len() < stored_len(expected) {
        return Err(Corruption::FrameLength);
    }
    let len = expected.original_len as usize;
    let mut buffer = buffers.take(len);
    match with_decoder(|decoder| decoder.decode_frame(stored, &mut buffer)) {
        Ok(_) => {}
        Err(hzip_block::Error::Corrupt(cause)) => return Err(cause),
        Err(_) => return Err(Corruption::FrameLength),
    }
    let len = Position::after(&buffer[..len]);
    if len == Position::after_frame(expected) {
        Ok(Checked { buffer, len })
    } else {
        Err(Corruption::Tag)
    }
}

/// The memory to count for each frame in flight. Buffers are reused, so it is that of the largest.
#[derive(Default)]
pub(super) struct Weight(usize);

impl Weight {
    pub(super) fn of(&mut self, frame: &FrameInfo) -> usize {
        self.0 = self.0.max(2 * stored_len(frame).max(frame.original_len as usize));
        self.0
    }
}

//! Bytes to DEFLATE and frames.

mod level;

pub use level::Level;

use crate::Error;
use crate::tag::{self, FrameInfo, Tag};

/// The most input that one frame holds.
pub const MAX_FRAME_INPUT: usize = 32 << 20;

/// The most that [`Encoder::deflate`] or [`Encoder::deflate_part`] writes for `len` bytes.
pub const fn max_deflate_len(len: usize) -> usize {
    len.saturating_add(len / 2048 + 10)
}

/// The most that [`Encoder::encode_frame`] writes for `len` bytes.
pub const fn max_frame_len(len: usize) -> usize {
    max_deflate_len(len).saturating_add(tag::LEN)
}

/// A reusable compressor.
#[derive(Debug)]
pub struct Encoder {
    level: Level,
}

impl Encoder {
    /// An encoder for `level`.
    pub fn new(level: Level) -> Self {
        Self { level }
    }

    /// The level that it was made for.
    pub fn level(&self) -> Level {
        self.level
    }

    /// Writes `input` as a whole raw DEFLATE stream, and returns its length.
    pub fn deflate(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let len = self.deflate_part(input, output)?;
        output.get_mut(len..len + 2).ok_or(Error::TooLarge)?.copy_from_slice(&[3, 0]);
        Ok(len + 2)
    }

    /// Writes `input` as non-final blocks that end on a byte boundary, and returns their length.
    pub fn deflate_part(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let mut at = 0;
        for piece in input.chunks(65535) {
            let out = output.get_mut(at..at + 5 + piece.len()).ok_or(Error::TooLarge)?;
            let [low, high] = (piece.len() as u16).to_le_bytes();
            out[..5].copy_from_slice(&[0, low, high, !low, !high]);
            out[5..].copy_from_slice(piece);
            at += out.len();
        }
        Ok(at)
    }

    /// Writes `input` as a frame, and returns its length.
    pub fn encode_frame(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        let (head, body) = output.split_first_chunk_mut().ok_or(Error::TooLarge)?;
        let len = self.deflate_part(input, body)?;
        let info = FrameInfo {
            compressed_len: len as u32,
            original_len: input.len() as u32,
            newlines: input.iter().filter(|&&byte| byte == b'\n').count() as u32,
            crc: crc32fast::hash(input),
        };
        *head = Tag::Frame(info).to_bytes();
        Ok(tag::LEN + len)
    }
}

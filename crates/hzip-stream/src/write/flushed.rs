//! A frame that is flushed before it is full.
//!
//! Its bytes must go out before its length and CRC are known, so it is compressed as a stream, on the
//! calling thread, and its tag follows it. Flushes inside it keep the window and write no tag.

use super::container::Container;
use super::options::EncodeOptions;
use crate::error::{Error, Result};
use crate::read::{DecodeOptions, WriteDecoder};
use hzip_block::container::Checksum;
use hzip_block::tag::{FrameInfo, SIGNATURE};
use hzip_block::{Compress, Flush, Format, MAX_FRAME_INPUT};
use hzip_freq::count_newlines;
use std::collections::VecDeque;
use std::io::Write;

pub(super) struct FlushedFrame {
    compress: Compress,
    is_tagged: bool,
    pub(super) checksum: Checksum,
    newlines: usize,
    has_unflushed: bool,
    /// How many bytes of a tag's signature the input ends with.
    signature_len: usize,
    verifier: Option<Verifier>,
}

/// Decodes the output as it appears.
struct Verifier {
    decoder: WriteDecoder<Vec<u8>>,
    /// The input that has not come out again yet.
    awaited: VecDeque<u8>,
}

impl Verifier {
    fn new() -> Self {
        let options = DecodeOptions::new().format(Format::Raw).all_members(false);
        Self { decoder: WriteDecoder::with_options(Vec::new(), &options), awaited: VecDeque::new() }
    }

    fn accepts(&mut self, output: &[u8]) -> bool {
        let is_valid = self.decoder.write_all(output).and_then(|()| self.decoder.flush()).is_ok();
        let decoded = std::mem::take(self.decoder.get_mut());
        is_valid && self.awaited.drain(..decoded.len().min(self.awaited.len())).eq(decoded)
    }
}

impl FlushedFrame {
    pub(super) fn new(options: &EncodeOptions) -> Self {
        Self {
            compress: Compress::new(options.level, Format::Raw),
            is_tagged: options.is_tagged(),
            checksum: Checksum::new(options.format),
            newlines: 0,
            has_unflushed: false,
            signature_len: 0,
            verifier: options.verify.then(Verifier::new),
        }
    }

    /// How many bytes of input it has taken.
    pub(super) fn len(&self) -> usize {
        self.checksum.len() as usize
    }

    /// Whether it has to end. Flushes can make its blocks longer than a tag could state.
    pub(super) fn is_full(&self, max_len: usize) -> bool {
        self.len() == max_len || self.compress.total_out() >= MAX_FRAME_INPUT as u64
    }

    pub(super) fn write(&mut self, mut input: &[u8], container: &mut Container) -> Result<()> {
        while !input.is_empty() {
            // A stored block would show a tag in the input as it is, so a block ends inside each.
            let signature_end = self.is_tagged.then(|| self.find_signature(input)).flatten();
            let piece;
            (piece, input) = input.split_at(signature_end.unwrap_or(input.len()));
            self.checksum.update(piece);
            self.newlines += count_newlines(piece);
            let flush = if signature_end.is_some() { Flush::Sync } else { Flush::None };
            self.compress(piece, flush, container)?;
        }
        Ok(())
    }

    /// Where in `input` a tag's signature ends. Its first byte occurs in it only once.
    fn find_signature(&mut self, input: &[u8]) -> Option<usize> {
        let mut at = 0;
        while at < input.len() {
            if self.signature_len == 0 {
                at += memchr::memchr(SIGNATURE[0], &input[at..])?;
            }
            if input[at] == SIGNATURE[self.signature_len] {
                (at, self.signature_len) = (at + 1, (self.signature_len + 1) % SIGNATURE.len());
                if self.signature_len == 0 {
                    return Some(at);
                }
            } else {
                self.signature_len = 0;
            }
        }
        None
    }

    /// Makes all input so far decodable.
    pub(super) fn flush(&mut self, container: &mut Container) -> Result<()> {
        if self.has_unflushed { self.compress(&[], Flush::Sync, container) } else { Ok(()) }
    }

    /// Ends the frame, so that more can follow.
    pub(super) fn close(mut self, container: &mut Container) -> Result<()> {
        self.flush(container)?;
        container.count(self.checksum);
        if self.is_tagged {
            container.close_frame(FrameInfo {
                compressed_len: self.compress.total_out() as u32,
                original_len: self.len() as u32,
                newlines: self.newlines as u32,
                crc: self.checksum.value(),
            });
        }
        Ok(())
    }

    /// Ends a stream that has no other chunk, and so needs no tag.
    pub(super) fn finish_whole(mut self, container: &mut Container) -> Result<()> {
        self.compress(&[], Flush::Finish, container)?;
        container.count(self.checksum);
        Ok(())
    }

    fn compress(&mut self, input: &[u8], flush: Flush, container: &mut Container) -> Result<()> {
        let start = container.queued.len();
        self.compress.compress_vec(input, &mut container.queued, flush);
        self.has_unflushed = flush == Flush::None;
        let Some(verifier) = &mut self.verifier else { return Ok(()) };
        verifier.awaited.extend(input);
        if verifier.accepts(&container.queued[start..])
            && (self.has_unflushed || verifier.awaited.is_empty())
        {
            Ok(())
        } else {
            Err(Error::Verify { offset: container.summary().original_len })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "flushes five million times"]
    fn a_frame_ends_before_its_blocks_outgrow_a_tag() {
        let options = EncodeOptions::new();
        let (mut frame, mut container) = (FlushedFrame::new(&options), Container::new(&options));
        while !frame.is_full(MAX_FRAME_INPUT) {
            frame.write(b"a", &mut container).and_then(|()| frame.flush(&mut container)).unwrap();
        }
        assert!(container.queued.len() < 1 << 26);
    }

    #[test]
    fn verification_notices_output_that_is_not_the_input() {
        let options = EncodeOptions::new().verify(true);
        for is_spoiled in [false, true] {
            let (mut frame, mut container) =
                (FlushedFrame::new(&options), Container::new(&options));
            frame.write(&b"a line\n".repeat(2000), &mut container).unwrap();
            frame.verifier.as_mut().unwrap().awaited[9000] ^= u8::from(is_spoiled);
            assert_eq!(frame.flush(&mut container).is_err(), is_spoiled);
        }
    }
}

//! The bytes around the compressed chunks: header, index and trailer.

use super::chunk::Compressed;
use super::options::EncodeOptions;
use crate::error::{Error, Result};
use crate::format::{FINAL_BLOCK, IndexBuilder};
use crate::io::write_rest;
use crate::progress::Progress;
use hzip_block::BGZF_END;
use hzip_block::container::{Checksum, write_header, write_trailer};
use hzip_block::tag::{FrameInfo, Tag};
use std::io::Write;

/// A chunk up to this long is copied, to go out in one write with the bytes around it.
const GATHER_LEN: usize = 32 << 10;

/// What a compression came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EncodeSummary {
    /// The bytes that were read.
    pub original_len: u64,
    /// The bytes that were written.
    pub compressed_len: u64,
    /// How many of those are the container's header and trailer.
    pub container_len: u64,
    /// The CRC-32 or Adler-32 of the bytes that were read. For a raw stream it is 0.
    pub checksum: u32,
}

/// Puts chunks, given in order, into a gzip, zlib or raw stream.
///
/// What is added waits for [`Self::write_to`], which can be called again after the writer has refused.
pub(super) struct Container {
    /// The bytes that go out next.
    pub(super) queued: Vec<u8>,
    /// A long chunk that goes out from its own buffer, after so many of those bytes.
    chunk: Option<(usize, Compressed)>,
    /// How much is out of the bytes before that chunk, of the chunk and of the bytes after it.
    sent: [usize; 3],
    /// The bytes that went out before all those.
    written: u64,
    header_len: usize,
    trailer_len: usize,
    checksum: Checksum,
    index: IndexBuilder,
    progress: Progress,
    reported_len: u64,
    /// Chunks then come with their own headers and trailers.
    is_bgzf: bool,
}

impl Container {
    pub(super) fn new(options: &EncodeOptions) -> Self {
        let mut header = Vec::new();
        if !options.is_bgzf() {
            write_header(options.format, options.level, &options.header, &mut header);
        }
        Self {
            header_len: header.len(),
            trailer_len: 0,
            queued: header,
            chunk: None,
            sent: [0; 3],
            written: 0,
            checksum: Checksum::new(options.format),
            index: IndexBuilder::default(),
            progress: options.progress.clone(),
            reported_len: 0,
            is_bgzf: options.is_bgzf(),
        }
    }

    /// Adds the next chunk. The one before must have been written.
    pub(super) fn add(&mut self, chunk: Compressed) {
        self.start_frame();
        self.checksum.append(chunk.checksum);
        chunk.frame.inspect(|&frame| self.index.add(Tag::Frame(frame)));
        if chunk.bytes().len() <= GATHER_LEN {
            self.queued.extend_from_slice(chunk.bytes());
        } else {
            self.chunk = Some((self.queued.len(), chunk));
        }
    }

    /// Queues the index page that is due before another frame, if one is.
    pub(super) fn start_frame(&mut self) {
        self.queued.extend(self.index.due_page().iter().flat_map(Tag::to_bytes));
    }

    /// Counts the input of blocks that were queued directly.
    pub(super) fn count(&mut self, checksum: Checksum) {
        self.checksum.append(checksum);
    }

    /// Closes the blocks that were queued since [`Self::start_frame`] with a tag.
    pub(super) fn close_frame(&mut self, frame: FrameInfo) {
        self.index.add(Tag::FrameEnd(frame));
        self.queued.extend(Tag::FrameEnd(frame).to_bytes());
    }

    /// Queues the index and the final block, unless the data was one whole stream, and then the trailer.
    pub(super) fn end(&mut self, is_whole: bool) {
        if !is_whole && !self.is_bgzf {
            let index = self.index.end(self.header_len as u32, self.checksum.len());
            self.queued.extend(index.iter().flat_map(Tag::to_bytes).chain(FINAL_BLOCK));
        }
        let start = self.queued.len();
        if self.is_bgzf {
            self.queued.extend(BGZF_END);
        } else {
            write_trailer(self.checksum, &mut self.queued);
        }
        self.trailer_len = self.queued.len() - start;
    }

    /// Writes all that waits.
    pub(super) fn write_to(&mut self, output: &mut dyn Write) -> Result<()> {
        let parts = match &self.chunk {
            Some((at, chunk)) => [&self.queued[..*at], chunk.bytes(), &self.queued[*at..]],
            None if self.queued.is_empty() => return Ok(()),
            None => [&self.queued[..], &[], &[]],
        };
        for (part, sent) in parts.into_iter().zip(&mut self.sent) {
            write_rest(&mut *output, part, sent).map_err(Error::Write)?;
        }
        (self.written, self.sent, self.chunk) = (self.summary().compressed_len, [0; 3], None);
        self.queued.clear();
        self.queued.shrink_to(2 * GATHER_LEN);
        if self.reported_len < self.checksum.len() {
            self.reported_len = self.checksum.len();
            self.progress.report(self.checksum.len());
        }
        Ok(())
    }

    pub(super) fn summary(&self) -> EncodeSummary {
        EncodeSummary {
            original_len: self.checksum.len(),
            compressed_len: self.written + self.sent.iter().sum::<usize>() as u64,
            container_len: (self.header_len + self.trailer_len) as u64,
            checksum: self.checksum.value(),
        }
    }
}

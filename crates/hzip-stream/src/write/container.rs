//! The bytes around the compressed chunks: header, index and trailer.

use super::chunk::Compressed;
use super::options::EncodeOptions;
use crate::error::{Error, Result};
use crate::format::{FINAL_BLOCK, IndexBuilder};
use crate::progress::Progress;
use hzip_block::BGZF_END;
use hzip_block::container::{Checksum, write_header, write_trailer};
use hzip_block::tag::{FrameInfo, Tag};
use std::io::{ErrorKind, Write};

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
    /// A long chunk that goes out after them, from its own buffer.
    chunk: Option<Compressed>,
    trailer: Vec<u8>,
    /// How much of the first of these three is out.
    sent: usize,
    header_len: usize,
    container_len: usize,
    written: u64,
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
            container_len: header.len(),
            trailer: Vec::new(),
            queued: header,
            chunk: None,
            sent: 0,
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
            self.chunk = Some(chunk);
        }
    }

    /// Queues the index page that is due before another frame, if one is.
    pub(super) fn start_frame(&mut self) {
        self.queued.extend(self.index.due_page().iter().flat_map(Tag::to_bytes));
    }

    /// Counts the blocks that were queued since [`Self::start_frame`], and closes them with a tag if they are a `frame`.
    pub(super) fn end_flushed(&mut self, checksum: Checksum, frame: Option<FrameInfo>) {
        self.checksum.append(checksum);
        if let Some(tag) = frame.map(Tag::FrameEnd) {
            self.index.add(tag);
            self.queued.extend(tag.to_bytes());
        }
    }

    /// Queues the index and the final block. The last chunk must have been written.
    pub(super) fn end_blocks(&mut self) {
        if self.is_bgzf {
            return;
        }
        let index = self.index.end(self.header_len as u32, self.checksum.len());
        self.queued.extend(index.iter().flat_map(Tag::to_bytes));
        self.queued.extend(FINAL_BLOCK);
    }

    /// Lets the trailer follow what waits.
    pub(super) fn end(&mut self) {
        if self.is_bgzf {
            self.trailer.extend(BGZF_END);
        } else {
            write_trailer(self.checksum, &mut self.trailer);
        }
        self.container_len += self.trailer.len();
        if self.chunk.is_none() {
            self.queued.append(&mut self.trailer);
        }
    }

    /// Writes all that waits.
    pub(super) fn write_to(&mut self, output: &mut dyn Write) -> Result<()> {
        if self.queued.is_empty() && self.chunk.is_none() {
            return Ok(());
        }
        if !self.queued.is_empty() {
            send(&self.queued, &mut self.sent, &mut self.written, output)?;
            self.queued.clear();
            self.queued.shrink_to(2 * GATHER_LEN);
        }
        if let Some(chunk) = &self.chunk {
            send(chunk.bytes(), &mut self.sent, &mut self.written, output)?;
            self.chunk = None;
            self.queued.append(&mut self.trailer);
            if !self.queued.is_empty() {
                return self.write_to(output);
            }
        }
        if self.reported_len < self.checksum.len() {
            self.reported_len = self.checksum.len();
            self.progress.report(self.checksum.len());
        }
        Ok(())
    }

    pub(super) fn summary(&self) -> EncodeSummary {
        EncodeSummary {
            original_len: self.checksum.len(),
            compressed_len: self.written,
            container_len: self.container_len as u64,
            checksum: self.checksum.value(),
        }
    }
}

/// As `write_all`, but a later call can go on from `sent`, which is 0 again after success.
fn send(bytes: &[u8], sent: &mut usize, total: &mut u64, output: &mut dyn Write) -> Result<()> {
    while *sent < bytes.len() {
        match output.write(&bytes[*sent..]) {
            Ok(0) => return Err(Error::Write(ErrorKind::WriteZero.into())),
            Ok(len) => (*sent, *total) = (*sent + len, *total + len as u64),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::Write(error)),
        }
    }
    *sent = 0;
    Ok(())
}

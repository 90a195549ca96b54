//! The bytes around the compressed chunks: header, index and trailer.

use super::EncodeOptions;
use super::job::Piece;
use crate::format::{FINAL_BLOCK, INDEX_VERSION, PAGE_ENTRIES};
use crate::progress::Progress;
use crate::{Error, Result};
use hzip_block::container::{Checksum, write_header, write_trailer};
use hzip_block::tag::{FrameInfo, PageInfo, Tag};
use std::io::Write;

/// A piece up to this long is copied, to go out in one write with the bytes around it.
const GATHER_LEN: usize = 64 << 10;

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

/// Puts pieces, given in order, into a gzip, zlib or raw stream.
pub(super) struct Container {
    /// Bytes that go out with the next write.
    pending: Vec<u8>,
    header_len: usize,
    written: u64,
    checksum: Checksum,
    /// The frames since the last index page.
    unlisted: Vec<FrameInfo>,
    has_page: bool,
    progress: Progress,
}

impl Container {
    pub(super) fn new(options: &EncodeOptions) -> Self {
        let mut header = Vec::new();
        write_header(options.format, options.level, &options.header, &mut header);
        Self {
            header_len: header.len(),
            pending: header,
            written: 0,
            checksum: Checksum::new(options.format),
            unlisted: Vec::new(),
            has_page: false,
            progress: options.progress.clone(),
        }
    }

    /// Adds the next piece.
    pub(super) fn add(&mut self, piece: &Piece, output: &mut dyn Write) -> Result<()> {
        if self.unlisted.len() == PAGE_ENTRIES {
            self.add_page();
        }
        self.unlisted.extend(piece.frame);
        self.write_pending(output)?;
        self.write_piece(piece, output)
    }

    /// Ends a stream of parts or frames.
    pub(super) fn finish(&mut self, output: &mut dyn Write) -> Result<EncodeSummary> {
        if !self.unlisted.is_empty() {
            self.add_page();
            let header_len = self.header_len as u32;
            let end =
                Tag::End { version: INDEX_VERSION, header_len, original_len: self.checksum.len() };
            self.pending.extend(end.to_bytes());
        }
        self.pending.extend(FINAL_BLOCK);
        self.write_trailer(output)
    }

    /// Writes a stream that is just `piece`, which has its own final block.
    pub(super) fn finish_with_whole(
        &mut self,
        piece: &Piece,
        output: &mut dyn Write,
    ) -> Result<EncodeSummary> {
        if piece.bytes().len() <= GATHER_LEN {
            self.pending.extend_from_slice(piece.bytes());
            self.count(piece);
        } else {
            self.add(piece, output)?;
        }
        self.write_trailer(output)
    }

    pub(super) fn write_pending(&mut self, output: &mut dyn Write) -> Result<()> {
        output.write_all(&self.pending).map_err(Error::Write)?;
        self.written += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }

    fn write_piece(&mut self, piece: &Piece, output: &mut dyn Write) -> Result<()> {
        output.write_all(piece.bytes()).map_err(Error::Write)?;
        self.written += piece.bytes().len() as u64;
        self.count(piece);
        Ok(())
    }

    fn count(&mut self, piece: &Piece) {
        self.checksum.append(piece.checksum);
        self.progress.report(self.checksum.len());
    }

    fn add_page(&mut self) {
        let page = Tag::Page(PageInfo::of(&self.unlisted, !self.has_page));
        for tag in self.unlisted.drain(..).map(Tag::Entry).chain([page]) {
            self.pending.extend(tag.to_bytes());
        }
        self.has_page = true;
    }

    fn write_trailer(&mut self, output: &mut dyn Write) -> Result<EncodeSummary> {
        let len = self.checksum.len();
        let body_end = self.pending.len();
        write_trailer(self.checksum, &mut self.pending);
        let container_len = (self.header_len + self.pending.len() - body_end) as u64;
        self.write_pending(output)?;
        output.flush().map_err(Error::Write)?;
        Ok(EncodeSummary {
            original_len: len,
            compressed_len: self.written,
            container_len,
            checksum: self.checksum.value(),
        })
    }
}

//! The bytes around the compressed chunks: header, index and trailer.

use super::EncodeOptions;
use super::job::Piece;
use crate::checksum::Checksum;
use crate::format::{FINAL_BLOCK, GZIP_START, INDEX_VERSION, PAGE_ENTRIES, gzip_trailer};
use crate::progress::Progress;
use crate::{Error, Format, Level, Result};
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
    format: Format,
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
        let header = match options.format {
            Format::Gzip => gzip_header(options),
            Format::Zlib => zlib_header(options.level).to_vec(),
            Format::Raw => Vec::new(),
        };
        Self {
            format: options.format,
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
                Tag::End { version: INDEX_VERSION, header_len, original_len: self.checksum.len };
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
        self.progress.report(self.checksum.len);
    }

    fn add_page(&mut self) {
        let page = Tag::Page(PageInfo::of(&self.unlisted, !self.has_page));
        for tag in self.unlisted.drain(..).map(Tag::Entry).chain([page]) {
            self.pending.extend(tag.to_bytes());
        }
        self.has_page = true;
    }

    fn write_trailer(&mut self, output: &mut dyn Write) -> Result<EncodeSummary> {
        let Checksum { value, len, .. } = self.checksum;
        let body_end = self.pending.len();
        match self.format {
            Format::Gzip => self.pending.extend(gzip_trailer(self.checksum)),
            Format::Zlib => self.pending.extend(value.to_be_bytes()),
            Format::Raw => {}
        }
        let container_len = (self.header_len + self.pending.len() - body_end) as u64;
        self.write_pending(output)?;
        output.flush().map_err(Error::Write)?;
        Ok(EncodeSummary {
            original_len: len,
            compressed_len: self.written,
            container_len,
            checksum: value,
        })
    }
}

fn gzip_header(options: &EncodeOptions) -> Vec<u8> {
    const HAS_NAME: u8 = 1 << 3;
    const SLOWEST: u8 = 2;
    const FASTEST: u8 = 4;
    // On every system, so that the bytes are the same on all.
    const UNIX: u8 = 3;
    let name = options.header.name();
    let effort = match options.level.number() {
        Some(1) => FASTEST,
        Some(9..) => SLOWEST,
        _ => 0,
    };
    let mut header = GZIP_START.to_vec();
    header.push(if name.is_some() { HAS_NAME } else { 0 });
    header.extend(options.header.mtime().unwrap_or(0).to_le_bytes());
    header.extend([effort, UNIX]);
    if let Some(name) = name {
        header.extend(name);
        header.push(0);
    }
    header
}

fn zlib_header(level: Level) -> [u8; 2] {
    const DEFLATE_WITH_32K_WINDOW: u16 = 0x7800;
    let effort = match level.number() {
        None | Some(0 | 1) => 0,
        Some(2..=5) => 1,
        Some(6) => 2,
        Some(_) => 3,
    };
    // The low five bits make the header a multiple of 31.
    (DEFLATE_WITH_32K_WINDOW | effort << 6).next_multiple_of(31).to_be_bytes()
}

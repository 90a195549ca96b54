//! The containers that DEFLATE data travels in, and the tags inside gzip.

use crate::checksum::Checksum;
use hzip_block::tag::{self, Tag};
use memchr::memmem;

/// The container around the DEFLATE data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// RFC 1952, with a CRC-32. The only format that gets tags and an index.
    #[default]
    Gzip,
    /// RFC 1950, with an Adler-32.
    Zlib,
    /// RFC 1951 alone, with no checksum.
    Raw,
}

/// What a gzip header says about the original file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    name: Option<Vec<u8>>,
    mtime: u32,
}

impl Header {
    /// A header with no name and no time.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the file's name, which ends at its first zero byte, if it has one.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<Vec<u8>>) -> Self {
        let mut name = name.into();
        name.truncate(name.iter().position(|&byte| byte == 0).unwrap_or(name.len()));
        self.name = Some(name);
        self
    }

    /// Sets the modification time, in seconds since 1970. Zero means that there is none.
    #[must_use]
    pub fn with_mtime(mut self, seconds: u32) -> Self {
        self.mtime = seconds;
        self
    }

    /// The file's name. One that was read from a file is any bytes at all: don't trust it as a path.
    pub fn name(&self) -> Option<&[u8]> {
        self.name.as_deref()
    }

    /// The modification time, in seconds since 1970.
    pub fn mtime(&self) -> Option<u32> {
        (self.mtime != 0).then_some(self.mtime)
    }
}

/// The bytes that every gzip member starts with: its signature, and DEFLATE as the method.
pub(crate) const GZIP_START: [u8; 3] = [0x1f, 0x8b, 8];

/// The length of a gzip trailer: the CRC-32, then the length modulo 2^32.
pub(crate) const GZIP_TRAILER_LEN: usize = 8;

/// An empty final block with fixed codes.
pub(crate) const FINAL_BLOCK: [u8; 2] = [0x03, 0x00];

/// The version of the tags and the index that this crate writes and trusts.
pub(crate) const INDEX_VERSION: u8 = 1;

/// The most entries in an index page. It keeps a run of tags under 16 KiB, since some readers
/// give up on a long stretch of input that yields no output.
pub(crate) const PAGE_ENTRIES: usize = 256;

/// Where each whole, valid tag in `bytes` starts.
pub(crate) fn find_tags(bytes: &[u8]) -> impl Iterator<Item = usize> {
    memmem::find_iter(bytes, &tag::SIGNATURE).filter(|&at| Tag::parse(&bytes[at..]).is_some())
}

/// How many bytes of a member follow its end tag.
pub(crate) const TAGGED_END_LEN: usize = FINAL_BLOCK.len() + GZIP_TRAILER_LEN;

/// The bytes that follow the end tag of a member whose data has `checksum`.
pub(crate) fn tagged_end(checksum: Checksum) -> [u8; TAGGED_END_LEN] {
    let mut bytes = [0; TAGGED_END_LEN];
    let (block, trailer) = bytes.split_at_mut(FINAL_BLOCK.len());
    block.copy_from_slice(&FINAL_BLOCK);
    trailer.copy_from_slice(&gzip_trailer(checksum));
    bytes
}

pub(crate) fn gzip_trailer(checksum: Checksum) -> [u8; GZIP_TRAILER_LEN] {
    (checksum.len << u32::BITS | u64::from(checksum.value)).to_le_bytes()
}

//! The constants of the tagged format, and finding tags.

use hzip_block::container::{Checksum, write_trailer};
pub(crate) use hzip_block::container::{GZIP_START, GZIP_TRAILER_LEN};
use hzip_block::tag::{self, Tag};
use memchr::memmem;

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
pub(crate) fn tagged_end(checksum: Checksum) -> Vec<u8> {
    let mut bytes = FINAL_BLOCK.to_vec();
    write_trailer(checksum, &mut bytes);
    bytes
}

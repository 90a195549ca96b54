//! Checking a member against its trailer, and its frames against their tags.

use crate::format::GZIP_TRAILER_LEN;
use crate::{Corruption, Error, Format, Result};
use hzip_block::container::Checksum;
use hzip_block::tag::{self, FrameInfo, Tag};

/// The checksums of the member that is being read.
///
/// A frame that disagrees with its tag is not fatal by itself: to every other reader a tag is an
/// empty block, so the member may be valid. But if the member fails, the frame says where.
pub(super) struct Sums {
    before_tag: Checksum,
    pub(super) since_tag: Checksum,
    format: Format,
    /// The latest tag and its offset, if it opened a frame.
    frame: Option<(u64, FrameInfo)>,
    pub(super) first_bad_frame: Option<BadFrame>,
    /// Whether a tag has come anywhere but at the end of the open frame.
    pub(super) has_misplaced_tag: bool,
}

#[derive(Clone, Copy)]
pub(super) struct BadFrame {
    pub(super) offset: u64,
    pub(super) cause: Corruption,
}

/// What a trailer states.
pub(super) struct Trailer {
    pub(super) checksum: u32,
    /// The length modulo 2^32, in gzip.
    pub(super) len: Option<u32>,
}

impl Trailer {
    pub(super) fn len(format: Format) -> usize {
        match format {
            Format::Gzip => GZIP_TRAILER_LEN,
            Format::Zlib => size_of::<u32>(),
            _ => 0,
        }
    }

    /// Parses `bytes`, whose length tells the format.
    pub(super) fn parse(bytes: &[u8]) -> Self {
        match *bytes.as_chunks().0 {
            [crc, len] => {
                Self { checksum: u32::from_le_bytes(crc), len: Some(u32::from_le_bytes(len)) }
            }
            [adler] => Self { checksum: u32::from_be_bytes(adler), len: None },
            _ => Self { checksum: 0, len: None },
        }
    }

    /// Checks the trailer, which is at `offset`, against the sum of the data.
    pub(super) fn check(&self, actual: Checksum, offset: u64) -> Result<()> {
        if self.checksum != actual.value() {
            let cause = if self.len.is_some() { Corruption::Crc } else { Corruption::Adler };
            Err(Error::Corrupt { offset, cause })
        } else if self.len.is_some_and(|len| len != actual.len() as u32) {
            Err(Error::Corrupt {
                offset: offset + size_of::<u32>() as u64,
                cause: Corruption::Length,
            })
        } else {
            Ok(())
        }
    }
}

impl Sums {
    pub(super) fn new(format: Format) -> Self {
        let empty = Checksum::new(format);
        Self {
            before_tag: empty,
            since_tag: empty,
            format,
            frame: None,
            first_bad_frame: None,
            has_misplaced_tag: false,
        }
    }

    /// The frame that is being read, if any.
    pub(super) fn frame(&self) -> Option<FrameInfo> {
        self.frame.map(|(_, info)| info)
    }

    /// Closes the open frame, if `tag` is where that should end, and opens the next.
    pub(super) fn pass_tag(&mut self, offset: u64, tag: &Tag) {
        if let Some((start, info)) = self.frame
            && self.format == Format::Gzip
            && offset == start + tag::LEN as u64 + u64::from(info.compressed_len)
        {
            let wrong_len = self.since_tag.len() != u64::from(info.original_len);
            if wrong_len || self.since_tag.value() != info.crc {
                let cause = if wrong_len { Corruption::FrameLength } else { Corruption::FrameCrc };
                self.first_bad_frame.get_or_insert(BadFrame { offset: start, cause });
            }
        } else {
            self.has_misplaced_tag |= self.frame.is_some();
        }
        self.total();
        self.frame = if let Tag::Frame(info) = *tag { Some((offset, info)) } else { None };
    }

    /// The sum of the member so far.
    pub(super) fn total(&mut self) -> Checksum {
        let latest = std::mem::replace(&mut self.since_tag, Checksum::new(self.format));
        join(&mut self.before_tag, latest);
        self.before_tag
    }
}

/// Appends `next` to `sum`, without the arithmetic where either is empty.
pub(super) fn join(sum: &mut Checksum, next: Checksum) {
    if sum.is_empty() {
        *sum = next;
    } else if !next.is_empty() {
        sum.append(next);
    }
}

//! The checksum and the length that end a member.

use super::failure::Failure;
use crate::container::{Checksum, Format};
use crate::error::Corruption;

/// What a trailer states, and what it should.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trailer {
    /// Where it starts.
    pub offset: u64,
    /// Its CRC-32 or Adler-32. Raw DEFLATE has none, and gives 0.
    pub stated_checksum: u32,
    /// The length of the data modulo 2^32, in gzip.
    pub stated_len: Option<u32>,
    /// The checksum of the data that the machine has passed: less than the member, if it was
    /// started at a block.
    pub actual: Checksum,
}

impl Trailer {
    /// The trailer that `bytes` start with, and its length, if all of it is there.
    pub(super) fn parse(bytes: &[u8], offset: u64, actual: Checksum) -> Option<(Self, usize)> {
        let (stated_checksum, stated_len, len) = match (actual.format(), bytes.as_chunks().0) {
            (Format::Gzip, &[crc, len, ..]) => {
                (u32::from_le_bytes(crc), Some(u32::from_le_bytes(len)), 8)
            }
            (Format::Zlib, &[adler, ..]) => (u32::from_be_bytes(adler), None, 4),
            (Format::Raw, _) => (0, None, 0),
            _ => return None,
        };
        Some((Self { offset, stated_checksum, stated_len, actual }, len))
    }

    /// Compares what it states with the data.
    ///
    /// # Errors
    /// The first field that is wrong.
    pub fn check(&self) -> Result<(), Failure> {
        if self.stated_checksum != self.actual.value() {
            let cause = if self.stated_len.is_some() { Corruption::Crc } else { Corruption::Adler };
            Err(Failure::Corrupt { offset: self.offset, cause })
        } else if self.stated_len.is_some_and(|len| len != self.actual.len() as u32) {
            Err(Failure::Corrupt {
                offset: self.offset + size_of::<u32>() as u64,
                cause: Corruption::Length,
            })
        } else {
            Ok(())
        }
    }
}

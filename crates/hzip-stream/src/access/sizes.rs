//! A file's sizes, from its index if it has one.

use super::index::Index;
use super::seekable::{ALL, Seekable};
use crate::format::GZIP_TRAILER_LEN;
use crate::read::{DecodeOptions, DecodeSummary, decompress, pass_header};
use crate::{Error, Format, Header, LegacyMethod, Result};
use std::io::{self, Read, Seek};

/// What `gzip -l` lists, with no limit of 4 GiB.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// The first member's header.
    pub header: Header,
    /// The bytes that all the members decode to.
    pub original_len: u64,
    /// The bytes that they take, without any zeros or junk after them.
    pub compressed_len: u64,
    /// How many of those are the first header and the last trailer.
    pub container_len: u64,
    /// The CRC-32 of the last member.
    pub crc: u32,
    /// Where junk starts after the last member.
    pub trailing_junk: Option<u64>,
    /// The method of the last member that is in a [legacy](DecodeOptions::legacy) format.
    pub legacy: Option<LegacyMethod>,
}

/// The sizes of the gzip data in `input`, from its current offset. With an index, the frames are
/// not read. Without one, or if `input` refuses to seek, all of it is decoded.
///
/// # Errors
/// As for [`decompress`], in the data that had to be read. The output limit holds with an index too.
pub fn sizes(input: impl Read + Seek, options: &DecodeOptions) -> Result<Sizes> {
    let options = &options.clone().format(Format::Gzip).pass_through(false);
    let mut file = Seekable::new(input)?;
    let whole = match (Index::load(&mut file, options)?, options.max_output) {
        (Some(index), Some(limit)) if index.len.bytes > limit => Err(Error::TooLarge { limit }),
        (Some(index), _) => summarize(file, &index),
        (None, _) => decompress(file.source(ALL)?, &mut io::sink(), options),
    }?;
    Ok(Sizes {
        container_len: whole.container_len(),
        header: whole.header.unwrap_or_default(),
        original_len: whole.original_len,
        compressed_len: whole.compressed_len,
        crc: whole.checksum,
        trailing_junk: whole.trailing_junk,
        legacy: whole.legacy,
    })
}

/// What decoding would tell of the sizes, from the index, the first header and the last trailer.
fn summarize(mut file: Seekable<impl Read + Seek>, index: &Index) -> Result<DecodeSummary> {
    let (mut crc, mut whole) = ([0; size_of::<u32>()], DecodeSummary::default());
    file.read_at(index.members_end - GZIP_TRAILER_LEN as u64, &mut crc)?;
    file.select(ALL)?;
    whole.update(&pass_header(file)?);
    let (original_len, compressed_len) = (index.len.bytes, index.members_end);
    Ok(DecodeSummary { original_len, compressed_len, checksum: u32::from_le_bytes(crc), ..whole })
}

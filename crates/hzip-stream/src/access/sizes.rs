//! A file's sizes, from its index if it has one.

use super::index::Index;
use super::seekable::{ALL, Opened};
use crate::format::GZIP_TRAILER_LEN;
use crate::read::pass_header;
use crate::{DecodeOptions, Error, Format, Header, LegacyMethod, Result, Source, decompress};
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
    let mut file = match Opened::new(input)? {
        Opened::File(file) => file,
        Opened::Pipe(pipe) => return by_decoding(Source::from_reader(pipe), options),
    };
    let Some(index) = Index::load(&mut file, options)? else {
        return by_decoding(file.source(ALL)?, options);
    };
    if let Some(limit) = options.max_output.filter(|&limit| index.len.bytes > limit) {
        return Err(Error::TooLarge { limit });
    }
    let mut crc = [0; size_of::<u32>()];
    file.read_at(index.members_end - GZIP_TRAILER_LEN as u64, &mut crc)?;
    file.select(ALL)?;
    let header = pass_header(file)?;
    Ok(Sizes {
        header: header.header().cloned().unwrap_or_default(),
        original_len: index.len.bytes,
        compressed_len: index.members_end,
        container_len: header.offset() + GZIP_TRAILER_LEN as u64,
        crc: u32::from_le_bytes(crc),
        trailing_junk: None,
        legacy: None,
    })
}

fn by_decoding(source: Source<'_>, options: &DecodeOptions) -> Result<Sizes> {
    let whole = decompress(source, &mut io::sink(), options)?;
    Ok(Sizes {
        header: whole.header.unwrap_or_default(),
        original_len: whole.original_len,
        compressed_len: whole.compressed_len,
        container_len: whole.header_len + GZIP_TRAILER_LEN as u64,
        crc: whole.checksum,
        trailing_junk: whole.trailing_junk,
        legacy: whole.legacy,
    })
}

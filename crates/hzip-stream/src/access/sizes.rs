//! A file's sizes, from its index if it has one.

use super::index::Index;
use super::seekable::{ALL, Seekable};
use crate::format::GZIP_TRAILER_LEN;
use crate::read::{DecodeOptions, DecodeSummary, decompress, pass_header};
use crate::{Format, Header, LegacyMethod, Result};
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

/// The sizes of the gzip data in `input`, from its current offset. With an index, the blocks are
/// not read. Without one, or if `input` refuses to seek, all of it is decoded.
///
/// # Errors
/// As for [`decompress`], in the data that had to be read. The output limit holds with an index too.
pub fn sizes(input: impl Read + Seek, options: &DecodeOptions) -> Result<Sizes> {
    let options = &options.clone().format(Format::Gzip).pass_through(false);
    let mut file = Seekable::new(input)?;
    let whole = match Index::load_within_limit(&mut file, options)? {
        Some(index) => summarize(file, &index),
        None => decompress(file.source(ALL)?, &mut io::sink(), options),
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

/// Where an index lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexKind {
    /// In the file, as hzip writes it.
    Own,
    /// In the [`SideIndex`](crate::SideIndex) that was given.
    Side,
}

/// What [`find_index`] has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexInfo {
    /// Where the index lies.
    pub kind: IndexKind,
    /// The bytes that all the members decode to.
    pub original_len: u64,
    /// How many of those are line feeds.
    pub newlines: u64,
}

/// Whether the gzip data in `input` has an index, so that it can be split: the one in `options`, if
/// that was made for it, or else its own. It never decodes the file through. An hzip file may have
/// others joined to it, so it may search the last 33 MiB of one that has neither, though not of BGZF or
/// of a member with over 32 MiB of data.
///
/// # Errors
/// `input` or the side index fails to read.
pub fn find_index(input: impl Read + Seek, options: &DecodeOptions) -> Result<Option<IndexInfo>> {
    Ok(Index::load(&mut Seekable::new(input)?, options)?.map(|Index { len, side, .. }| IndexInfo {
        kind: side.map_or(IndexKind::Own, |_| IndexKind::Side),
        original_len: len.bytes,
        newlines: len.newlines,
    }))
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

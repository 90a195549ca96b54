//! Container headers, and telling other formats by their first bytes.

use crate::format::GZIP_START;
use crate::{Corruption, Error, Header, Result};
use std::io::{BufRead, BufReader, ErrorKind, Read};

const FIXED_LEN: usize = 10;
const HAS_CRC: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const RESERVED_FLAGS: u8 = 0xe0;
/// A name may be endless, so only this much of it is kept.
const MAX_NAME_LEN: usize = 64 << 10;

/// The two bytes that tell gzip from anything else.
pub(super) const MAGIC: [u8; 2] = [GZIP_START[0], GZIP_START[1]];
/// Enough of an input's start for [`not_gzip`].
pub(super) const SIGNATURE_LEN: usize = 6;
pub(super) const ZLIB_HEADER_LEN: usize = 2;

/// The fields of a gzip header, in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Field {
    #[default]
    Fixed,
    ExtraLen,
    Extra,
    Name,
    Comment,
    Crc,
    Done,
}

/// Parses a gzip header from pieces of any size. The caller has checked the [`MAGIC`].
#[derive(Default)]
pub(crate) struct HeaderParser {
    field: Field,
    /// The fields of fixed size, as far as they have come.
    bytes: [u8; FIXED_LEN],
    filled: usize,
    flags: u8,
    mtime: u32,
    extra_left: usize,
    name: Vec<u8>,
    crc: crc32fast::Hasher,
    /// How many bytes it has taken. After an error, the last of them is the faulty one.
    pub(crate) len: u64,
}

impl HeaderParser {
    /// Takes as much of `input` as belongs to the header, and returns how much that is.
    pub(crate) fn feed(&mut self, input: &[u8]) -> Result<usize, Corruption> {
        let mut rest = input;
        while !rest.is_empty() && !self.is_done() {
            let (len, ends) = self.field_len(rest);
            let taken;
            (taken, rest) = rest.split_at(len);
            self.len += len as u64;
            self.take(taken)?;
            if ends {
                self.end_field()?;
            }
        }
        Ok(input.len() - rest.len())
    }

    pub(crate) fn is_done(&self) -> bool {
        self.field == Field::Done
    }

    pub(crate) fn header(&self) -> Header {
        let header = Header::new().with_mtime(self.mtime);
        if self.flags & HAS_NAME == 0 { header } else { header.with_name(&self.name[..]) }
    }

    /// How much of `rest` to take next, and whether the field ends with it.
    fn field_len(&self, rest: &[u8]) -> (usize, bool) {
        match self.field {
            Field::Fixed => (1, self.filled + 1 == FIXED_LEN),
            Field::Extra => (self.extra_left.min(rest.len()), self.extra_left <= rest.len()),
            Field::Name | Field::Comment => {
                memchr::memchr(0, rest).map_or((rest.len(), false), |at| (at + 1, true))
            }
            _ => (1, self.filled == 1),
        }
    }

    fn take(&mut self, taken: &[u8]) -> Result<(), Corruption> {
        if self.flags & HAS_CRC != 0 && self.field != Field::Crc && self.field != Field::Fixed {
            self.crc.update(taken);
        }
        match self.field {
            Field::Extra => self.extra_left -= taken.len(),
            Field::Name => self.name.extend(taken.iter().take(MAX_NAME_LEN - self.name.len())),
            Field::Comment => {}
            _ => {
                self.bytes[self.filled] = taken[0];
                self.filled += 1;
            }
        }
        match self.bytes[..self.filled] {
            [_, _, method] if method != GZIP_START[2] => Err(Corruption::Method),
            [_, _, _, flags] if flags & RESERVED_FLAGS != 0 => Err(Corruption::HeaderFlags),
            _ => Ok(()),
        }
    }

    fn end_field(&mut self) -> Result<(), Corruption> {
        let [low, high, _, flags, time @ .., _, _] = self.bytes;
        let number = u16::from_le_bytes([low, high]);
        match self.field {
            Field::Fixed => {
                (self.flags, self.mtime) = (flags, u32::from_le_bytes(time));
                self.crc.update(&self.bytes);
            }
            Field::ExtraLen => self.extra_left = number.into(),
            Field::Crc if number != self.crc.clone().finalize() as u16 => {
                return Err(Corruption::HeaderCrc);
            }
            _ => {}
        }
        let has = |flag: u8| self.flags & flag != 0;
        let fields = [
            (Field::ExtraLen, has(HAS_EXTRA)),
            (Field::Extra, self.extra_left > 0),
            (Field::Name, has(HAS_NAME)),
            (Field::Comment, has(HAS_COMMENT)),
            (Field::Crc, has(HAS_CRC)),
        ];
        let next =
            fields.into_iter().find(|&(field, present)| present && field as u8 > self.field as u8);
        (self.field, self.filled) = (next.map_or(Field::Done, |(field, _)| field), 0);
        Ok(())
    }
}

/// The length of the valid gzip header that `input` starts with, if it holds a whole one.
pub(super) fn gzip_header_len(input: &[u8]) -> Option<usize> {
    let mut parser = HeaderParser::default();
    let len = input.starts_with(&MAGIC).then(|| parser.feed(input))?.ok()?;
    parser.is_done().then_some(len)
}

/// Reads the header of the first gzip member. It may take more than that from `reader`.
///
/// # Errors
/// The reader fails, or the input does not start with a whole, valid gzip header.
pub fn read_header(reader: impl Read) -> Result<Header> {
    parse_header(reader).map(|parser| parser.header())
}

/// As [`read_header`], but the result also knows the header's length.
pub(crate) fn parse_header(mut reader: impl Read) -> Result<HeaderParser> {
    let mut start = Vec::new();
    reader.by_ref().take(SIGNATURE_LEN as u64).read_to_end(&mut start).map_err(Error::Read)?;
    if !start.starts_with(&MAGIC) {
        return Err(not_gzip(&start));
    }
    let mut reader = BufReader::with_capacity(512, start.as_slice().chain(reader));
    let mut parser = HeaderParser::default();
    while !parser.is_done() {
        let fed = match reader.fill_buf() {
            Ok([]) => return Err(Error::Truncated { offset: parser.len }),
            Ok(bytes) => parser.feed(bytes),
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(Error::Read(error)),
        };
        reader.consume(fed.map_err(|cause| Error::Corrupt { offset: parser.len - 1, cause })?);
    }
    Ok(parser)
}

/// Whether `rest`, all that remains, is too short for GNU gzip to judge. It then reports an
/// unexpected end, even for a single stray byte after a member.
pub(super) fn ends_in_magic(rest: &[u8]) -> bool {
    matches!(rest, [] | [1..=u8::MAX])
}

/// The error for an input that starts with `start` and not with the [`MAGIC`].
pub(super) fn not_gzip(start: &[u8]) -> Error {
    let looks_like = match start {
        _ if ends_in_magic(start) => return Error::Truncated { offset: start.len() as u64 },
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => Some("zip"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some("xz"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some("bzip2"),
        [0x1f, 0x9d, ..] => Some("compress (.Z)"),
        [0x04, 0x22, 0x4d, 0x18, ..] => Some("lz4"),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Some("7z"),
        [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] => Some("zlib"),
        _ => None,
    };
    Error::NotGzip { looks_like }
}

pub(super) fn check_zlib_header([method, flags]: [u8; ZLIB_HEADER_LEN]) -> Result<(), Corruption> {
    const HAS_DICTIONARY: u8 = 0x20;
    const LARGEST_WINDOW: u8 = 7;
    if !u16::from_be_bytes([method, flags]).is_multiple_of(31) || method >> 4 > LARGEST_WINDOW {
        Err(Corruption::ZlibHeader)
    } else if method & 0xf != GZIP_START[2] {
        Err(Corruption::Method)
    } else if flags & HAS_DICTIONARY != 0 {
        Err(Corruption::Dictionary)
    } else {
        Ok(())
    }
}

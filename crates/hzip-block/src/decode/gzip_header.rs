//! The header of a gzip member (RFC 1952), and telling other formats by their first bytes.

use crate::container::{GZIP_START, Header, flag};
use crate::error::Corruption;
use alloc::vec::Vec;
use core::ffi::CStr;
use core::mem::take;

/// The two bytes that tell gzip from anything else.
pub(super) const MAGIC: [u8; 2] = [GZIP_START[0], GZIP_START[1]];
/// Enough of an input's start for [`other_format`].
pub(super) const SIGNATURE_LEN: usize = 6;
const FIXED_LEN: usize = 10;

/// The fields of a header, in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd)]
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

/// Parses a header from pieces of any size. Fields of fixed size are taken whole or not at all.
#[derive(Clone, Debug, Default)]
pub(super) struct HeaderParser {
    field: Field,
    flags: u8,
    extra_left: usize,
    /// What is kept of the current field.
    text: Vec<u8>,
    header: Header,
    crc: u32,
    limit: usize,
}

impl HeaderParser {
    /// Gets ready for a header. A name may be endless, so only `limit` bytes of each field are kept.
    /// With 0, the header's fields are only checked.
    pub(super) fn start(&mut self, limit: usize) {
        (self.field, self.flags, self.crc, self.limit) = (Field::Fixed, 0, 0, limit);
    }

    /// Takes the header that was parsed.
    pub(super) fn take_header(&mut self) -> Header {
        take(&mut self.header)
    }

    /// Moves `input`, which first starts with the [`MAGIC`], past as much of the header as it
    /// holds, or up to a faulty byte. Returns whether the header has ended.
    #[inline]
    pub(super) fn feed(&mut self, input: &mut &[u8]) -> Result<bool, Corruption> {
        while self.field != Field::Done {
            let before = *input;
            let is_whole = self.read_field(input)?;
            if self.flags & flag::HEADER_CRC != 0 && self.field != Field::Crc {
                let mut crc = crc32fast::Hasher::new_with_initial(self.crc);
                crc.update(&before[..before.len() - input.len()]);
                self.crc = crc.finalize();
            }
            if !is_whole {
                return Ok(false);
            }
            self.end_field();
        }
        Ok(true)
    }

    /// Returns whether the field has ended.
    #[inline]
    fn read_field(&mut self, input: &mut &[u8]) -> Result<bool, Corruption> {
        let mut keep = |bytes: &[u8]| {
            self.text.extend_from_slice(&bytes[..bytes.len().min(self.limit - self.text.len())])
        };
        let (len, result) = match (self.field, *input) {
            (Field::Fixed, &[_, _, method, ..]) if method != GZIP_START[2] => {
                (2, Err(Corruption::Method))
            }
            (Field::Fixed, &[_, _, _, flags, ..]) if flags & flag::RESERVED != 0 => {
                (3, Err(Corruption::HeaderFlags))
            }
            (Field::Fixed, &[_, _, _, flags, t0, t1, t2, t3, _, _, ..]) => {
                self.flags = flags;
                if self.limit > 0 {
                    self.header = Header::new().with_mtime(u32::from_le_bytes([t0, t1, t2, t3]));
                }
                (FIXED_LEN, Ok(true))
            }
            (Field::ExtraLen, &[low, high, ..]) => {
                self.extra_left = u16::from_le_bytes([low, high]).into();
                (2, Ok(true))
            }
            (Field::Extra, bytes) => {
                let len = self.extra_left.min(bytes.len());
                keep(&bytes[..len]);
                self.extra_left -= len;
                (len, Ok(self.extra_left == 0))
            }
            (Field::Name | Field::Comment, bytes) => {
                let text = CStr::from_bytes_until_nul(bytes).map_or(bytes, CStr::to_bytes);
                keep(text);
                (bytes.len().min(text.len() + 1), Ok(text.len() < bytes.len()))
            }
            (Field::Crc, &[low, high, ..])
                if u16::from_le_bytes([low, high]) == self.crc as u16 =>
            {
                (2, Ok(true))
            }
            (Field::Crc, [_, _, ..]) => (1, Err(Corruption::HeaderCrc)),
            _ => (0, Ok(false)),
        };
        *input = &input[len..];
        result
    }

    #[inline]
    fn end_field(&mut self) {
        match self.field {
            _ if self.limit == 0 => {}
            Field::Extra => self.header = take(&mut self.header).with_extra(take(&mut self.text)),
            Field::Name => self.header = take(&mut self.header).with_name(take(&mut self.text)),
            Field::Comment => {
                self.header = take(&mut self.header).with_comment(take(&mut self.text))
            }
            _ => {}
        }
        let comes = |field, flag| self.field < field && self.flags & flag != 0;
        self.field = match () {
            _ if self.flags == 0 => Field::Done,
            _ if comes(Field::ExtraLen, flag::EXTRA) => Field::ExtraLen,
            _ if comes(Field::Extra, flag::EXTRA) => Field::Extra,
            _ if comes(Field::Name, flag::NAME) => Field::Name,
            _ if comes(Field::Comment, flag::COMMENT) => Field::Comment,
            _ if comes(Field::Crc, flag::HEADER_CRC) => Field::Crc,
            _ => Field::Done,
        };
    }
}

/// The name of the format that starts with these bytes, if it is a well-known one.
pub(super) fn other_format(start: &[u8]) -> Option<&'static str> {
    match start {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => Some("zip"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some("xz"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some("bzip2"),
        [0x1f, 0x9d, ..] => Some("compress (.Z)"),
        [0x04, 0x22, 0x4d, 0x18, ..] => Some("lz4"),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Some("7z"),
        [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] => Some("zlib"),
        _ => None,
    }
}

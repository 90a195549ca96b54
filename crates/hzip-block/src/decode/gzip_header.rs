//! The header of a gzip member (RFC 1952), and telling other formats by their first bytes.

use crate::container::{GZIP_START, Header, flag, try_copy};
use crate::error::Corruption;
use alloc::vec::Vec;
use core::ffi::CStr;
use core::mem::take;
use hzip_cpu::memory::OutOfMemory;

/// The two bytes that tell gzip from anything else.
pub(super) const MAGIC: [u8; 2] = [GZIP_START[0], GZIP_START[1]];
/// The two bytes that gzip 0.5 started a member with.
pub const OLD_MAGIC: [u8; 2] = [0x1f, 0x9e];
/// Enough of an input's start for [`other_format`].
pub(super) const SIGNATURE_LEN: usize = 6;
const FIXED_LEN: usize = 10;

/// What a gzip header says beside its [`Header`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeaderDetails {
    /// FTEXT: whether the data is probably text.
    pub is_text: bool,
    /// FHCRC: whether the header ends with a CRC.
    pub has_crc: bool,
    /// XFL: 2 for the smallest output, and 4 for the fastest.
    pub extra_flags: u8,
    /// OS: 3 for Unix, and 255 if it is unknown.
    pub os: u8,
    /// The length of the extra field, however little of it is kept.
    pub extra_len: u16,
}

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
    pub(super) details: HeaderDetails,
    crc: u32,
    limit: usize,
    pub(super) ignores_crc: bool,
    /// Whether there was no memory for a field.
    pub(super) is_out_of_memory: bool,
}

impl HeaderParser {
    /// Gets ready for a header. A name may be endless, so only `limit` bytes of each field are kept.
    /// With 0, the header's fields are only checked.
    pub(super) fn start(&mut self, limit: usize) {
        (self.field, self.flags, self.crc, self.limit) = (Field::Fixed, 0, 0, limit);
    }

    pub(super) fn try_clone(&self) -> Result<Self, OutOfMemory> {
        Ok(Self { text: try_copy(&self.text)?, header: self.header.try_clone()?, ..*self })
    }

    /// Takes the header that was parsed.
    pub(super) fn take_header(&mut self) -> Header {
        take(&mut self.header)
    }

    /// Moves `input`, which first starts with the [`MAGIC`], past as much of the header as it
    /// holds, or up to a faulty byte. Returns whether the header has ended.
    #[inline(always)]
    pub(super) fn feed(&mut self, input: &mut &[u8]) -> Result<bool, Corruption> {
        if (self.field, self.limit) == (Field::Fixed, 0)
            && let Some(rest) = after_valid_header(input)
        {
            *input = rest;
            return Ok(true);
        }
        self.read_fields(input)
    }

    fn read_fields(&mut self, input: &mut &[u8]) -> Result<bool, Corruption> {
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
            let kept = &bytes[..bytes.len().min(self.limit - self.text.len())];
            match self.text.try_reserve(kept.len()) {
                Ok(()) => self.text.extend_from_slice(kept),
                Err(_) => self.is_out_of_memory = true,
            }
        };
        let (len, result) = match (self.field, *input) {
            (Field::Fixed, &[_, _, method, ..]) if method != GZIP_START[2] => {
                (2, Err(Corruption::Method))
            }
            (Field::Fixed, &[_, _, _, flags, ..]) if flags & flag::RESERVED != 0 => {
                (3, Err(Corruption::HeaderFlags))
            }
            (Field::Fixed, &[_, _, _, flags, t0, t1, t2, t3, extra_flags, os, ..]) => {
                self.flags = flags;
                if self.limit > 0 {
                    self.header = Header::new().with_mtime(u32::from_le_bytes([t0, t1, t2, t3]));
                    let (is_text, has_crc) =
                        (flags & flag::TEXT != 0, flags & flag::HEADER_CRC != 0);
                    self.details =
                        HeaderDetails { is_text, has_crc, extra_flags, os, extra_len: 0 };
                }
                (FIXED_LEN, Ok(true))
            }
            (Field::ExtraLen, &[low, high, ..]) => {
                self.extra_left = u16::from_le_bytes([low, high]).into();
                if self.limit > 0 {
                    self.details.extra_len = self.extra_left as u16;
                }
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
                if self.ignores_crc || u16::from_le_bytes([low, high]) == self.crc as u16 =>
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

/// What follows the header that `input` starts with, if all of that is there and valid. Going field
/// by field would cost more than decoding a tiny member.
#[inline(always)]
fn after_valid_header(input: &[u8]) -> Option<&[u8]> {
    let (&[_, _, method, flags, ..], mut rest) = input.split_first_chunk::<FIXED_LEN>()?;
    if method != GZIP_START[2] || flags & flag::RESERVED != 0 {
        return None;
    }
    if flags & flag::EXTRA != 0 {
        let (&len, extra) = rest.split_first_chunk()?;
        rest = extra.get(u16::from_le_bytes(len).into()..)?;
    }
    for text in [flag::NAME, flag::COMMENT] {
        if flags & text != 0 {
            rest = &rest[CStr::from_bytes_until_nul(rest).ok()?.count_bytes() + 1..];
        }
    }
    if flags & flag::HEADER_CRC == 0 {
        return Some(rest);
    }
    let crc = crc32fast::hash(&input[..input.len() - rest.len()]) as u16;
    rest.strip_prefix(&crc.to_le_bytes())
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_is_skipped_at_once_only_if_it_passes_field_by_field() {
        for flags in 0..32 {
            let mut header = [&GZIP_START[..3], &[flags, 0, 0, 0, 0, 0, 3]].concat();
            for (flag, field) in
                [(flag::EXTRA, &b"\x02\0x\0"[..]), (flag::NAME, b"n\0"), (flag::COMMENT, b"\0")]
            {
                header.extend(field.iter().filter(|_| flags & flag != 0));
            }
            let crc = (crc32fast::hash(&header) as u16).to_le_bytes();
            header.extend(crc.iter().filter(|_| flags & flag::HEADER_CRC != 0).chain(b"rest"));
            assert_eq!(after_valid_header(&header), Some(&b"rest"[..]));
            for bit in 8 * MAGIC.len()..8 * header.len() {
                let mut damaged = header.clone();
                damaged[bit / 8] ^= 1 << (bit % 8);
                for input in [&damaged[..], &header[..bit / 8]] {
                    let mut rest = input;
                    let has_ended = HeaderParser::default().read_fields(&mut rest);
                    assert_eq!(after_valid_header(input), (has_ended == Ok(true)).then_some(rest));
                }
            }
        }
    }
}

//! The header of a zlib stream (RFC 1950).

use crate::container::GZIP_START;
use crate::error::Corruption;

pub(super) struct ZlibHeader {
    pub(super) len: usize,
    pub(super) window_bits: u8,
    /// The Adler-32 of the preset dictionary that it asks for.
    pub(super) dictionary: Option<u32>,
}

impl ZlibHeader {
    /// The header that `bytes` start with, if all of it is there.
    pub(super) fn parse(bytes: &[u8], most_bits: u8) -> Result<Option<Self>, Corruption> {
        const HAS_DICTIONARY: u8 = 1 << 5;
        let &[method, flags, ref rest @ ..] = bytes else { return Ok(None) };
        let window_bits = (method >> 4) + 8;
        if !u16::from_be_bytes([method, flags]).is_multiple_of(31) {
            Err(Corruption::ZlibHeader)
        } else if method & 0xf != GZIP_START[2] {
            Err(Corruption::Method)
        } else if window_bits > 15 || most_bits != 0 && window_bits > most_bits {
            Err(Corruption::Window)
        } else if flags & HAS_DICTIONARY == 0 {
            Ok(Some(Self { len: 2, window_bits, dictionary: None }))
        } else {
            Ok(rest.first_chunk().map(|&id| Self {
                len: 6,
                window_bits,
                dictionary: Some(u32::from_be_bytes(id)),
            }))
        }
    }
}

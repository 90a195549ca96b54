//! Writing the bytes before and after DEFLATE data (RFC 1950 and RFC 1952).

use super::checksum::Checksum;
use super::format::Format;
use super::header::Header;
use crate::Level;
use crate::decode::HeaderDetails;
use alloc::vec::Vec;
use hzip_freq::alphabet::WINDOW;

/// The bytes that every gzip member starts with: its signature, and DEFLATE as the method.
pub const GZIP_START: [u8; 3] = [0x1f, 0x8b, 8];

/// The length of a gzip trailer: the CRC-32, then the length modulo 2^32.
pub const GZIP_TRAILER_LEN: usize = 8;

/// The bits of a gzip header's FLG byte.
pub(crate) mod flag {
    pub const TEXT: u8 = 1;
    pub const HEADER_CRC: u8 = 1 << 1;
    pub const EXTRA: u8 = 1 << 2;
    pub const NAME: u8 = 1 << 3;
    pub const COMMENT: u8 = 1 << 4;
    pub const RESERVED: u8 = 0b111 << 5;
}

/// Appends the header of a stream that is compressed at `level`. Only gzip has a place for `header`.
pub fn write_header(format: Format, level: Level, header: &Header, output: &mut Vec<u8>) {
    match format {
        Format::Gzip => write_gzip_header(level, header, output),
        Format::Zlib => write_zlib_header(level, WINDOW.ilog2() as u8, None, output),
        Format::Raw => {}
    }
}

/// Appends the trailer of a stream whose data has `checksum`.
pub fn write_trailer(checksum: Checksum, output: &mut Vec<u8>) {
    match checksum.format() {
        Format::Gzip => {
            output.extend(checksum.value().to_le_bytes());
            output.extend((checksum.len() as u32).to_le_bytes());
        }
        Format::Zlib => output.extend(checksum.value().to_be_bytes()),
        Format::Raw => {}
    }
}

fn write_gzip_header(level: Level, header: &Header, output: &mut Vec<u8>) {
    const SLOWEST: u8 = 2;
    const FASTEST: u8 = 4;
    // On every system, so that the bytes are the same on all.
    const UNIX: u8 = 3;
    let effort = match level.number() {
        Some(1) => FASTEST,
        Some(9..) => SLOWEST,
        _ => 0,
    };
    let flag_for = |field: Option<&[u8]>, flag| field.map_or(0, |_| flag);
    output.extend(GZIP_START);
    output.push(
        flag_for(header.extra(), flag::EXTRA)
            | flag_for(header.name(), flag::NAME)
            | flag_for(header.comment(), flag::COMMENT),
    );
    output.extend(header.mtime().unwrap_or(0).to_le_bytes());
    output.extend([effort, UNIX]);
    if let Some(extra) = header.extra() {
        output.extend((extra.len() as u16).to_le_bytes());
        output.extend(extra);
    }
    for text in [header.name(), header.comment()].into_iter().flatten() {
        output.extend(text);
        output.push(0);
    }
}

/// Puts the flags and the system of `details` in a whole gzip `header`, and its CRC after it if they ask.
pub(crate) fn add_details(details: HeaderDetails, header: &mut Vec<u8>) {
    const FLAGS_AT: usize = 3;
    const OS_AT: usize = 9;
    header[OS_AT] = details.os;
    if details.is_text {
        header[FLAGS_AT] |= flag::TEXT;
    }
    if details.has_crc {
        header[FLAGS_AT] |= flag::HEADER_CRC;
        header.extend((crc32fast::hash(header) as u16).to_le_bytes());
    }
}

/// Appends a zlib header, for a window of 8 to 15 bits and the Adler-32 of any preset dictionary.
pub(crate) fn write_zlib_header(
    level: Level,
    window_bits: u8,
    dictionary_id: Option<u32>,
    output: &mut Vec<u8>,
) {
    const DEFLATE: u8 = 8;
    const HAS_DICTIONARY: u8 = 1 << 5;
    let effort = match level.number() {
        None | Some(0 | 1) => 0,
        Some(2..=5) => 1,
        Some(6) => 2,
        Some(_) => 3,
    };
    let method = (window_bits - 8) << 4 | DEFLATE;
    let flags = effort << 6 | dictionary_id.map_or(0, |_| HAS_DICTIONARY);
    // The low five bits make the header a multiple of 31.
    output.extend(u16::from_be_bytes([method, flags]).next_multiple_of(31).to_be_bytes());
    output.extend(dictionary_id.into_iter().flat_map(u32::to_be_bytes));
}

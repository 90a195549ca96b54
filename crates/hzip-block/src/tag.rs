//! Tags: 16 bytes of our own, carried in a DEFLATE block that decodes to nothing.

use hzip_freq::alphabet::CODE_LENGTH_ORDER;

/// The length of every tag, in bytes.
pub const LEN: usize = 58;

/// What a frame holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameInfo {
    /// The bytes of DEFLATE blocks that follow the tag.
    pub compressed_len: u32,
    /// The bytes that they decode to.
    pub original_len: u32,
    /// How many of those are line feeds.
    pub newlines: u32,
    /// The CRC-32 of the decoded bytes.
    pub crc: u32,
}

/// A tag's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tag {
    /// Opens a frame.
    Frame(FrameInfo),
    /// Lists a frame in an index page.
    Entry(FrameInfo),
    /// Closes an index page.
    Page {
        /// How many entries precede this tag.
        entries: u16,
        /// Whether there is no page before this one.
        first: bool,
        /// The bytes from the end of the page before, or of the gzip header, to this tag.
        span: u64,
    },
    /// Closes the index. It follows the last page directly.
    End {
        /// The format version.
        version: u8,
        /// The length of the member's gzip header.
        header_len: u32,
        /// The length of the member's original data.
        original_len: u64,
    },
}

const KIND_BITS: u32 = 4;
const LENGTH_BITS: u32 = 26;
const CHECK_BITS: u32 = 14;

impl Tag {
    /// The tag as a DEFLATE block. A value too wide for its field loses its upper bits.
    pub fn to_bytes(&self) -> [u8; LEN] {
        let frame = |info: &FrameInfo, kind| {
            Fields::of_kind(kind)
                .put(info.compressed_len.into(), LENGTH_BITS)
                .put(info.original_len.into(), LENGTH_BITS)
                .put(info.newlines.into(), LENGTH_BITS)
                .put(info.crc.into(), 32)
        };
        let fields = match *self {
            Self::Frame(info) => frame(&info, 1),
            Self::Entry(info) => frame(&info, 2),
            Self::Page { entries, first, span } => {
                Fields::of_kind(3).put(entries.into(), 16).put(first.into(), 1).put(span, 64)
            }
            Self::End { version, header_len, original_len } => Fields::of_kind(4)
                .put(version.into(), 8)
                .put(header_len.into(), 32)
                .put(original_len, 64),
        };
        wrap(with_check(fields.bits))
    }

    /// The tag at the start of `bytes`, if one is there and its check bits agree.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut payload = unwrap(bytes.first_chunk()?)?;
        if with_check(payload << CHECK_BITS >> CHECK_BITS) != payload {
            return None;
        }
        let mut take = |bits: u32| {
            let value = payload & ((1 << bits) - 1);
            payload >>= bits;
            value as u64
        };
        Some(match take(KIND_BITS) {
            kind @ (1 | 2) => {
                let info = FrameInfo {
                    compressed_len: take(LENGTH_BITS) as u32,
                    original_len: take(LENGTH_BITS) as u32,
                    newlines: take(LENGTH_BITS) as u32,
                    crc: take(32) as u32,
                };
                if kind == 1 { Self::Frame(info) } else { Self::Entry(info) }
            }
            3 => Self::Page { entries: take(16) as u16, first: take(1) == 1, span: take(64) },
            4 => Self::End {
                version: take(8) as u8,
                header_len: take(32) as u32,
                original_len: take(64),
            },
            _ => return None,
        })
    }
}

/// A payload being filled from its lowest bit.
struct Fields {
    bits: u128,
    used: u32,
}

impl Fields {
    fn of_kind(kind: u8) -> Self {
        Self { bits: kind.into(), used: KIND_BITS }
    }

    fn put(self, value: u64, width: u32) -> Self {
        let value = u128::from(value) & ((1 << width) - 1);
        Self { bits: self.bits | value << self.used, used: self.used + width }
    }
}

fn with_check(fields: u128) -> u128 {
    fields | u128::from(crc32fast::hash(&fields.to_le_bytes())) << (u128::BITS - CHECK_BITS)
}

/// Where the 128 pairs of code lengths start, three bits a pair.
const PAIRS_AT: usize = 71;
/// The lengths (8, 0) and (0, 8), first bit lowest.
const PAIR_FOR_ONE: u16 = 0b011;
const PAIR_FOR_ZERO: u16 = 0b110;

fn wrap(payload: u128) -> [u8; LEN] {
    let mut block = [0; LEN + 1];
    let mut at = 0;
    let mut put = |value: u16, width: usize| {
        let [low, high] = (value << (at % 8)).to_le_bytes();
        block[at / 8] |= low;
        block[at / 8 + 1] |= high;
        at += width;
    };
    // Not final, dynamic, 257 literal/length codes, 4 distance codes, 18 code-length codes.
    for (value, width) in [(0, 1), (2, 2), (0, 5), (3, 5), (14, 4)] {
        put(value, width);
    }
    for length in &CODE_LENGTH_ORDER[..18] {
        put(u16::from(*length == 0) + 2 * u16::from(matches!(length, 1 | 8)), 3);
    }
    for bit in 0..u128::BITS {
        put(if payload >> bit & 1 == 1 { PAIR_FOR_ONE } else { PAIR_FOR_ZERO }, 3);
    }
    // Length 1 for the end of block and two distances. The three bits left are zeros.
    put(0b01_01_01, 6);
    core::array::from_fn(|i| block[i])
}

fn unwrap(block: &[u8; LEN]) -> Option<u128> {
    // Most bytes that are searched for tags fail here.
    if !block.starts_with(&[0x04, 0xc3, 0x01, 0x44]) {
        return None;
    }
    let payload = (0..u128::BITS as usize).fold(0, |payload, bit| {
        let at = PAIRS_AT + 3 * bit;
        payload | u128::from(block[at / 8] >> (at % 8) & 1) << bit
    });
    (wrap(payload) == *block).then_some(payload)
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::{format, string::String};

    const INFO: FrameInfo =
        FrameInfo { compressed_len: 1234, original_len: 1 << 25, newlines: 77, crc: 0xdead_beef };

    #[test]
    fn a_known_payload_gives_the_specified_bytes() {
        let block = wrap(u128::from_le_bytes(core::array::from_fn(|i| i as u8)));
        let hex: String = block.iter().map(|byte| format!("{byte:02x}")).collect();
        let expected = "04c301440000000020dbb6edd9b66dcfb6edcdb66d7bb6ed79b66d6fb6ed6db66ddbb3edd9\
                        b36dcfb3edcdb36d7bb3ed79b36d6fb3ed6db3ed0a";
        assert_eq!(hex, expected);
    }

    #[test]
    fn every_kind_makes_the_round_trip() {
        let page = Tag::Page { entries: 256, first: true, span: 5 << 32 };
        let end = Tag::End { version: 1, header_len: 19, original_len: u64::MAX };
        for tag in [Tag::Frame(INFO), Tag::Entry(INFO), page, end] {
            assert_eq!(Tag::parse(&tag.to_bytes()), Some(tag));
        }
    }

    #[test]
    fn a_flipped_bit_is_no_tag() {
        let good = Tag::Frame(INFO).to_bytes();
        for bit in 0..LEN * 8 {
            let mut bad = good;
            bad[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(Tag::parse(&bad), None, "bit {bit}");
        }
        let payload = unwrap(&good).unwrap();
        for bit in 0..u128::BITS {
            assert_eq!(Tag::parse(&wrap(payload ^ 1 << bit)), None, "payload bit {bit}");
        }
    }
}

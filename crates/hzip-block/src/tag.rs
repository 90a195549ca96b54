//! Tags: 16 bytes of our own, carried in a DEFLATE block that decodes to nothing.

use core::ops::Range;
use hzip_freq::alphabet::CODE_LENGTH_ORDER;

/// The length of every tag, in bytes.
pub const LEN: usize = 58;

/// What a frame holds. Its fields fill a tag, so there will be no more of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameInfo {
    /// The bytes of its DEFLATE blocks, without the tag.
    pub compressed_len: u32,
    /// The bytes that they decode to.
    pub original_len: u32,
    /// How many of those are line feeds.
    pub newlines: u32,
    /// The CRC-32 of the decoded bytes.
    pub crc: u32,
}

/// What an index page holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PageInfo {
    /// How many entries precede the page's tag.
    pub entries: u16,
    /// Whether there is no page before this one.
    pub first: bool,
    /// The bytes from the end of the page before, or of the gzip header, to the page's tag.
    pub span: u64,
    /// The low 24 bits of a CRC-32 over the entries.
    pub entries_crc: u32,
}

impl PageInfo {
    /// The page that lists `frames`.
    pub fn of(frames: &[FrameInfo], first: bool) -> Self {
        let (mut span, mut crc) = (0, crc32fast::Hasher::new());
        for frame in frames {
            // The frame's tag, its blocks and its entry.
            span += 2 * LEN as u64 + u64::from(frame.compressed_len);
            let fields = [frame.compressed_len, frame.original_len, frame.newlines, frame.crc];
            crc.update(fields.map(u32::to_le_bytes).as_flattened());
        }
        let entries_crc = crc.finalize() & ((1 << ENTRIES_CRC_BITS) - 1);
        Self { entries: frames.len() as u16, first, span, entries_crc }
    }
}

/// A tag's meaning. The fields of each kind are fixed by the file format, which grows by new kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tag {
    /// Opens a frame.
    Frame(FrameInfo),
    /// Lists a frame in an index page.
    Entry(FrameInfo),
    /// Closes an index page.
    Page(PageInfo),
    /// Closes the index. It follows the last page directly.
    End {
        /// The format version.
        version: u8,
        /// The length of the member's gzip header.
        header_len: u32,
        /// The length of the member's original data.
        original_len: u64,
    },
    /// Closes a frame that has no opening tag, because it began to go out before its facts were known.
    FrameEnd(FrameInfo),
}

const FRAME: u8 = 1;
const ENTRY: u8 = 2;
const PAGE: u8 = 3;
const END: u8 = 4;
const FRAME_END: u8 = 5;

const KIND_BITS: u32 = 4;
const LENGTH_BITS: u32 = 26;
const ENTRIES_CRC_BITS: u32 = 24;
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
            Self::Frame(info) => frame(&info, FRAME),
            Self::Entry(info) => frame(&info, ENTRY),
            Self::FrameEnd(info) => frame(&info, FRAME_END),
            Self::Page(page) => Fields::of_kind(PAGE)
                .put(page.entries.into(), 16)
                .put(page.first.into(), 1)
                .put(page.span, 64)
                .put(page.entries_crc.into(), ENTRIES_CRC_BITS),
            Self::End { version, header_len, original_len } => Fields::of_kind(END)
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
        Some(match take(KIND_BITS) as u8 {
            kind @ (FRAME | ENTRY | FRAME_END) => {
                let info = FrameInfo {
                    compressed_len: take(LENGTH_BITS) as u32,
                    original_len: take(LENGTH_BITS) as u32,
                    newlines: take(LENGTH_BITS) as u32,
                    crc: take(32) as u32,
                };
                match kind {
                    FRAME => Self::Frame(info),
                    ENTRY => Self::Entry(info),
                    _ => Self::FrameEnd(info),
                }
            }
            PAGE => Self::Page(PageInfo {
                entries: take(16) as u16,
                first: take(1) == 1,
                span: take(64),
                entries_crc: take(ENTRIES_CRC_BITS) as u32,
            }),
            END => Self::End {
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

/// The bytes that every tag starts with, for searching.
pub const SIGNATURE: [u8; 8] = *TEMPLATE.first_chunk().unwrap();

/// Where the 128 pairs of code lengths start, three bits a pair.
const PAIRS_AT: usize = 71;
/// The lengths (0, 8), first bit lowest. Flipping the outer bits gives (8, 0), which stands for a one.
const PAIR_FOR_ZERO: u16 = 0b110;

/// The block whose payload is all zeros.
const TEMPLATE: [u8; LEN] = {
    const fn put(block: &mut [u8; LEN], at: &mut usize, value: u16, width: usize) {
        let mut bit = 0;
        while bit < width {
            block[*at / 8] |= ((value >> bit & 1) as u8) << (*at % 8);
            (*at, bit) = (*at + 1, bit + 1);
        }
    }
    let (mut block, mut at) = ([0; LEN], 0);
    // Not final, dynamic, 257 literal/length codes, 4 distance codes, 18 code-length codes.
    put(&mut block, &mut at, 0b100, 3);
    put(&mut block, &mut at, 0, 5);
    put(&mut block, &mut at, 3, 5);
    put(&mut block, &mut at, 14, 4);
    let mut index = 0;
    while at < PAIRS_AT {
        let width = match CODE_LENGTH_ORDER[index] {
            0 => 1,
            1 | 8 => 2,
            _ => 0,
        };
        put(&mut block, &mut at, width, 3);
        index += 1;
    }
    while at < PAIRS_AT + 3 * u128::BITS as usize {
        put(&mut block, &mut at, PAIR_FOR_ZERO, 3);
    }
    // Length 1 for the end of block and two distances. The three bits left are zeros.
    put(&mut block, &mut at, 0b01_01_01, 6);
    block
};

/// The four bytes that hold the pairs for payload byte `index`, from bit `PAIRS_AT % 8` on.
const fn pairs_of(index: usize) -> Range<usize> {
    let start = PAIRS_AT / 8 + 3 * index;
    start..start + 4
}

fn wrap(payload: u128) -> [u8; LEN] {
    let mut block = TEMPLATE;
    for (index, byte) in payload.to_le_bytes().into_iter().enumerate() {
        let spread = (0..8).fold(0, |spread, bit| spread | u32::from(byte >> bit & 1) << (3 * bit));
        let flips = (spread * 0b101) << (PAIRS_AT % 8);
        for (target, flip) in block[pairs_of(index)].iter_mut().zip(flips.to_le_bytes()) {
            *target ^= flip;
        }
    }
    block
}

fn unwrap(block: &[u8; LEN]) -> Option<u128> {
    // Most bytes that are searched for tags fail here.
    if !block.starts_with(&SIGNATURE) {
        return None;
    }
    let payload = u128::from_le_bytes(core::array::from_fn(|index| {
        let bytes = &block[pairs_of(index)];
        let pairs = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]) >> (PAIRS_AT % 8);
        (0..8).fold(0, |byte, bit| byte | ((pairs >> (3 * bit) & 1) as u8) << bit)
    }));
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
        let page =
            Tag::Page(PageInfo::of(&[FrameInfo { compressed_len: 1 << 25, ..INFO }; 256], true));
        let end = Tag::End { version: 1, header_len: 19, original_len: u64::MAX };
        for tag in [Tag::Frame(INFO), Tag::Entry(INFO), Tag::FrameEnd(INFO), page, end] {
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

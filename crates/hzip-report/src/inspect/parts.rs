//! What a listing shows. The field names are those of the JSON. Parts are numbered from 1.

use std::fmt;
use std::ops::AddAssign;

use serde::{Serialize, Serializer};

#[derive(Serialize)]
pub(super) struct Member {
    pub member: u64,
    pub offset: u64,
    pub header_size: u64,
    pub name: Option<String>,
    pub mtime: Option<u32>,
}

#[derive(Serialize)]
pub(super) struct Block {
    pub block: u64,
    pub kind: &'static str,
    /// What it carries, if it is one of hzip's tags.
    pub tag: Option<&'static str>,
    pub frame: Option<u64>,
    #[serde(rename = "final")]
    pub is_final: bool,
    pub bit_offset: u64,
    pub bits: u64,
    pub original_size: u64,
    pub crc32: Crc,
    pub literals: u64,
    pub matches: u64,
    #[serde(flatten)]
    pub spent: Spent,
}

/// Where the bits of one or more blocks go.
#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Spent {
    pub header_bits: u64,
    pub literal_bits: u64,
    pub match_bits: u64,
    pub end_bits: u64,
}

/// The sizes, newlines and checksum are as its tag states them.
#[derive(Serialize)]
pub(super) struct Frame {
    pub frame: u64,
    pub offset: u64,
    pub compressed_size: u64,
    pub original_size: u64,
    pub newlines: u64,
    pub crc32: Crc,
    /// Whether its blocks have those sizes and that checksum.
    pub ok: bool,
    #[serde(flatten)]
    pub spent: Spent,
}

#[derive(Serialize)]
pub(super) struct Trailer {
    pub compressed_size: u64,
    pub original_size: u64,
    pub crc32: Crc,
    /// Modulo 2^32.
    pub stored_size: u32,
    pub stored_crc32: Crc,
    pub ok: bool,
}

#[derive(Serialize)]
pub(super) struct Ending {
    pub totals: Totals,
    pub trailing_junk_offset: Option<u64>,
    pub error: Option<String>,
}

/// Every bit up to `compressed_size` is in one of the counts of bits.
#[derive(Clone, Default, Serialize)]
pub(super) struct Totals {
    pub members: u64,
    pub frames: u64,
    pub blocks: u64,
    pub compressed_size: u64,
    pub original_size: u64,
    pub literals: u64,
    pub matches: u64,
    /// Of the blocks that are not tags.
    #[serde(flatten)]
    pub spent: Spent,
    pub tag_bits: u64,
    /// gzip's headers and trailers, with the padding before each trailer.
    pub container_bits: u64,
}

/// A CRC-32, shown as eight hex digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Crc(pub u32);

impl Spent {
    pub fn total(&self) -> u64 {
        self.header_bits + self.literal_bits + self.match_bits + self.end_bits
    }
}

impl AddAssign for Spent {
    fn add_assign(&mut self, other: Self) {
        self.header_bits += other.header_bits;
        self.literal_bits += other.literal_bits;
        self.match_bits += other.match_bits;
        self.end_bits += other.end_bits;
    }
}

impl fmt::Display for Crc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

impl Serialize for Crc {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Takes the parts in the order of the file. A frame comes after its blocks.
pub(super) trait Listing {
    fn member(&mut self, member: &Member) -> std::io::Result<()>;
    fn block(&mut self, block: &Block) -> std::io::Result<()>;
    fn frame(&mut self, frame: &Frame) -> std::io::Result<()>;
    /// Ends a member. A damaged one may have no trailer.
    fn trailer(&mut self, trailer: Option<&Trailer>) -> std::io::Result<()>;
    fn end(&mut self, ending: &Ending) -> std::io::Result<()>;
}

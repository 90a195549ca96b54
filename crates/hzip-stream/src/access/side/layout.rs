//! The records of a side index, as docs/format.md specifies them.

use crate::access::position::Position;
use crate::error::{Error, IndexFault, Result};
use crate::format::GZIP_TRAILER_LEN;
use hzip_block::Format;
use hzip_block::container::Checksum;

pub(super) const MAGIC: [u8; 4] = *b"\x89HZI";
pub(super) const VERSION: u32 = 1;
pub(super) const HEADER_LEN: usize = 8;

/// The most entries in a page, and the most pages.
pub(super) const PAGE_ENTRIES: usize = 256;
pub(super) const MAX_PAGES: u32 = 1 << 22;

/// The most bytes of a stretch, compressed or not. It has to be held in memory until it is checked.
pub(super) const MAX_STRETCH: u64 = 64 << 20;

/// More than any window takes.
pub(super) const MAX_WINDOW: u32 = 64 << 10;

/// How many of the last members have their trailers repeated.
pub(super) const TRAILERS: usize = 16;

pub(super) fn require(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Index(IndexFault::Damaged)) }
}

/// Takes a field off the front of a record.
fn field<const LEN: usize>(record: &mut &[u8]) -> [u8; LEN] {
    let (field, rest) = record.split_first_chunk().expect("records are read whole");
    *record = rest;
    *field
}

fn short(record: &mut &[u8]) -> u32 {
    u32::from_le_bytes(field(record))
}

fn long(record: &mut &[u8]) -> u64 {
    u64::from_le_bytes(field(record))
}

/// What some neighbouring stretches come to. For a single one, this is its entry.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Extent {
    pub(super) bits: u64,
    pub(super) len: Position,
    pub(super) crc: u32,
    /// The bytes that their windows take.
    pub(super) windows_len: u64,
}

impl Extent {
    pub(super) const ENTRY_LEN: usize = 20;

    pub(super) fn append(&mut self, next: Self) {
        let mut sum = Checksum::from_crc(self.crc, self.len.bytes);
        sum.append(Checksum::from_crc(next.crc, next.len.bytes));
        self.crc = sum.value();
        self.bits += next.bits;
        self.len += next.len;
        self.windows_len += next.windows_len;
    }

    /// Whether `count` stretches can come to this. So no claim costs more than the file's bytes could.
    pub(super) fn is_possible(&self, count: u64) -> bool {
        // DEFLATE can do no better than 258 bytes for two bits.
        (count..=count * MAX_STRETCH * 8).contains(&self.bits)
            && self.len.bytes <= (count * MAX_STRETCH).min(129 * self.bits)
            && self.len.newlines <= self.len.bytes
            && (self.len.bytes > 0 || self.crc == Checksum::new(Format::Gzip).value())
            && self.windows_len <= count * u64::from(MAX_WINDOW)
    }

    pub(super) fn parse_entry(mut record: &[u8]) -> Self {
        let [bits, bytes, newlines, crc, window] = [(); 5].map(|()| short(&mut record));
        let len = Position { bytes: bytes.into(), newlines: newlines.into() };
        Self { bits: bits.into(), len, crc, windows_len: window.into() }
    }

    pub(super) fn put_entry(&self, out: &mut Vec<u8>) {
        let Self { bits, len, crc, windows_len } = *self;
        for field in [bits, len.bytes, len.newlines, crc.into(), windows_len] {
            out.extend((field as u32).to_le_bytes());
        }
    }
}

/// What the stretches of a page are.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum PageKind {
    /// Each is whole members.
    #[default]
    Members = 0,
    /// The first stretches of a long member.
    Opening = 1,
    /// Further ones.
    Continuing = 2,
}

/// A row of the table.
#[derive(Clone, Copy, Default)]
pub(super) struct Page {
    pub(super) sum: Extent,
    pub(super) entries: u16,
    pub(super) kind: PageKind,
    pub(super) entries_crc: u32,
}

impl Page {
    pub(super) const LEN: usize = 40;

    /// The bytes that its windows and entries take.
    pub(super) fn stored_len(&self) -> u64 {
        self.sum.windows_len + u64::from(self.entries) * Extent::ENTRY_LEN as u64
    }

    pub(super) fn parse(mut record: &[u8]) -> Result<Self> {
        let [bits, bytes, newlines] = [(); 3].map(|()| long(&mut record));
        let [crc, windows_len, entries_crc] = [(); 3].map(|()| short(&mut record));
        let [entries, kind] = [(); 2].map(|()| u16::from_le_bytes(field(&mut record)));
        let len = Position { bytes, newlines };
        let sum = Extent { bits, len, crc, windows_len: windows_len.into() };
        let kinds = [PageKind::Members, PageKind::Opening, PageKind::Continuing];
        require(
            usize::from(kind) < kinds.len()
                && (1..=PAGE_ENTRIES).contains(&entries.into())
                && sum.is_possible(entries.into()),
        )?;
        Ok(Self { sum, entries, kind: kinds[usize::from(kind)], entries_crc })
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        let Extent { bits, len, crc, windows_len } = self.sum;
        out.extend([bits, len.bytes, len.newlines].map(u64::to_le_bytes).as_flattened());
        out.extend(
            [crc, windows_len as u32, self.entries_crc].map(u32::to_le_bytes).as_flattened(),
        );
        out.extend([self.entries, self.kind as u16].map(u16::to_le_bytes).as_flattened());
    }
}

/// A member's trailer, and where that ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Trailer {
    pub(super) end: u64,
    pub(super) bytes: [u8; GZIP_TRAILER_LEN],
}

impl Trailer {
    pub(super) const LEN: usize = 16;

    /// The one that data of this `crc` and `len` has.
    pub(super) fn new(end: u64, crc: u32, len: u64) -> Self {
        Self { end, bytes: (u64::from(crc) | len << u32::BITS).to_le_bytes() }
    }

    pub(super) fn stated(&self) -> Checksum {
        let record = &mut &self.bytes[..];
        Checksum::from_crc(short(record), short(record).into())
    }

    pub(super) fn parse(mut record: &[u8]) -> Self {
        Self { end: long(&mut record), bytes: field(&mut record) }
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        out.extend([self.end.to_le_bytes(), self.bytes].as_flattened());
    }
}

/// The last record. The CRC-32 of the table, the trailers and this follows it.
#[derive(Clone, Copy)]
pub(super) struct Footer {
    pub(super) file_len: u64,
    pub(super) members: u64,
    pub(super) pages: u32,
    /// Of the gzip file itself. A CRC-32 would be blind to a stored member, whose own cancels it.
    pub(super) adler: u32,
}

impl Footer {
    pub(super) const LEN: usize = 24;

    pub(super) fn trailers(&self) -> usize {
        self.members.min(TRAILERS as u64) as usize
    }

    pub(super) fn parse(mut record: &[u8]) -> Self {
        let [file_len, members] = [(); 2].map(|()| long(&mut record));
        Self { file_len, members, pages: short(&mut record), adler: short(&mut record) }
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        out.extend([self.file_len, self.members].map(u64::to_le_bytes).as_flattened());
        out.extend([self.pages, self.adler].map(u32::to_le_bytes).as_flattened());
    }
}

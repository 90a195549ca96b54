//! Reading a side index: its table at once, and a page or a window when that is needed.

use super::layout::{
    Extent, Footer, HEADER_LEN, MAGIC, MAX_PAGES, Page, PageKind, Trailer, VERSION, require,
};
use crate::access::checkpoint::{Checkpoint, Form, Stretch};
use crate::access::position::Position;
use crate::access::seekable::{ALL, Seekable, read_each};
use crate::error::{Error, IndexFault, Result};
use crate::format::GZIP_TRAILER_LEN;
use crate::lock::lock;
use hzip_block::Format;
use hzip_block::container::Checksum;
use std::fmt;
use std::io::{ErrorKind, Read, Seek};
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// The footer, and the CRC-32 after it.
const END_LEN: u64 = (Footer::LEN + size_of::<u32>()) as u64;

/// The table is read in steps of this many bytes, so that a false length is found out early.
const TABLE_STEP: u64 = 4096 * Page::LEN as u64;

/// An index for a gzip file that has none of its own, as [`write_index`](super::write_index) makes it.
///
/// Give it to [`DecodeOptions::side_index`](crate::DecodeOptions::side_index). Clones share one reader.
///
/// One that is damaged, or was made for another file, never gives wrong bytes: the file is decoded
/// through, or, if some data has been given already, the error is [`Error::Index`]. But what precedes a
/// checkpoint cannot be proven without decoding it. So take an index only from one whom you would
/// take the file from, or else [`verify`](Self::verify) it.
#[derive(Clone)]
pub struct SideIndex {
    table: Arc<Table>,
    is_file_unchanged: bool,
}

trait ReadSeek: Read + Seek + Send {}
impl<R: Read + Seek + Send> ReadSeek for R {}

struct Table {
    reader: Mutex<Seekable<Box<dyn ReadSeek>>>,
    pages: Vec<Placed>,
    trailers: Vec<Trailer>,
    footer: Footer,
}

/// A page, and what the pages before it add up to.
struct Placed {
    page: Page,
    bit: u64,
    position: Position,
    /// Where its windows start in the index.
    offset: u64,
    /// For a part of a long member, the trailer that the CRCs and lengths of all the parts call for.
    trailer: Option<Trailer>,
}

impl SideIndex {
    /// What follows the name of the gzip file, and a dot, in the name of its index.
    pub const EXTENSION: &str = "hzi";

    /// The bytes that an index of any version starts with.
    pub const MAGIC: [u8; 4] = MAGIC;

    /// Opens the index that runs from the current offset of `reader` to its end. For bytes, use a
    /// [`Cursor`](std::io::Cursor).
    ///
    /// Only its table is read now, which for a file of one member is under 1 KiB for each 2 GiB of data.
    ///
    /// # Errors
    /// `reader` fails, or [`Error::Index`]: it is no index, is damaged, or is of a later version.
    pub fn new(reader: impl Read + Seek + Send + 'static) -> Result<Self> {
        let table = Table::read(Seekable::new(Box::new(reader) as Box<dyn ReadSeek>)?)?;
        Ok(Self { table: Arc::new(table), is_file_unchanged: false })
    }

    /// Says that the gzip file has not been written since the index was.
    ///
    /// An index is matched with its file by the length and the last 16 trailers. With more members than
    /// that, as in BGZF, or with zeros after them, every use first reads the whole file for a checksum,
    /// unless this is said.
    #[must_use]
    pub fn assume_unchanged(self) -> Self {
        Self { is_file_unchanged: true, ..self }
    }

    /// Where the last member ends.
    pub(in crate::access) fn members_end(&self) -> u64 {
        self.table.members_end()
    }

    /// The input and the data of each page.
    pub(in crate::access) fn pages(&self) -> impl Iterator<Item = (Range<u64>, Position)> {
        let extent = |Placed { page, bit, .. }: &Placed| {
            (bit / 8..(bit + page.sum.bits).div_ceil(8), page.sum.len)
        };
        self.table.pages.iter().map(extent)
    }

    /// Checks that it was made for `file`.
    pub(in crate::access) fn match_with(
        &self,
        file: &mut Seekable<impl Read + Seek>,
    ) -> Result<()> {
        let Table { trailers, footer, .. } = &*self.table;
        matches(file.len == footer.file_len)?;
        trailers.iter().rev().try_for_each(|trailer| match_trailer(trailer, file))?;
        let is_proven = trailers.len() as u64 == footer.members && self.members_end() == file.len;
        if is_proven || self.is_file_unchanged {
            return Ok(());
        }
        let mut adler = Checksum::new(Format::Zlib);
        read_each(file.source(ALL)?, Error::Read, |bytes| {
            adler.update(bytes);
            Ok(())
        })?;
        matches(adler.value() == footer.adler)
    }

    /// Reads the stretches of a page. `file` has been [matched](Self::match_with).
    pub(in crate::access) fn stretches(
        &self,
        page: usize,
        file: &mut Seekable<impl Read + Seek>,
    ) -> Result<Vec<Stretch>> {
        let Placed { page, mut bit, mut position, mut offset, trailer } = self.table.pages[page];
        if let Some(trailer) = trailer.filter(|trailer| !self.table.trailers.contains(trailer)) {
            match_trailer(&trailer, file)?;
        }
        let entries = self.read(offset + page.sum.windows_len..offset + page.stored_len())?;
        require(crc32fast::hash(&entries) == page.entries_crc)?;
        let (mut stretches, mut sum) = (Vec::new(), Extent::default());
        for entry in entries.chunks(Extent::ENTRY_LEN).map(Extent::parse_entry) {
            let (window, end_bit) = (offset..offset + entry.windows_len, bit + entry.bits);
            let starts_member = match page.kind {
                PageKind::Members => true,
                PageKind::Opening => stretches.is_empty(),
                PageKind::Continuing => false,
            };
            require(entry.is_possible(1) && window.is_empty() == starts_member)?;
            require(!starts_member || bit.is_multiple_of(8))?;
            let form = match trailer {
                None => Form::Members,
                Some(trailer) if trailer.end * 8 == end_bit && !starts_member => Form::LastBlocks,
                Some(_) => Form::Blocks,
            };
            let start = Checkpoint { bit, position, window: window.clone() };
            stretches.push(Stretch { start, end_bit, len: entry.len, crc: entry.crc, form });
            (bit, position, offset) = (end_bit, position + entry.len, window.end);
            sum.append(entry);
        }
        require(sum == page.sum).map(|()| stretches)
    }

    /// Reads a window, or the entries of a page.
    pub(in crate::access) fn read(&self, range: Range<u64>) -> Result<Vec<u8>> {
        read(&mut lock(&self.table.reader), range)
    }
}

impl fmt::Debug for SideIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SideIndex")
            .field("file_len", &self.table.footer.file_len)
            .finish_non_exhaustive()
    }
}

impl Table {
    fn read(mut reader: Seekable<Box<dyn ReadSeek>>) -> Result<Self> {
        let len = reader.len;
        require(len >= HEADER_LEN as u64 + END_LEN)?;
        match read(&mut reader, 0..HEADER_LEN as u64)?.strip_prefix(&MAGIC) {
            Some(version) if version != VERSION.to_le_bytes() => {
                return Err(Error::Index(IndexFault::Version));
            }
            version => require(version.is_some())?,
        }
        let end = read(&mut reader, len - END_LEN..len)?;
        let footer = Footer::parse(&end);
        let table_len = u64::from(footer.pages) * Page::LEN as u64;
        let trailers_len = (footer.trailers() * Trailer::LEN) as u64;
        require(footer.pages <= MAX_PAGES && table_len + trailers_len + END_LEN <= len)?;
        let table_end = len - END_LEN - trailers_len;

        let (mut pages, mut crc) = (Vec::new(), crc32fast::Hasher::new());
        let (mut bit, mut position, mut offset) = (0, Position::default(), HEADER_LEN as u64);
        for from in (table_end - table_len..table_end).step_by(TABLE_STEP as usize) {
            let rows = read(&mut reader, from..table_end.min(from + TABLE_STEP))?;
            crc.update(&rows);
            for row in rows.chunks(Page::LEN) {
                let page = Page::parse(row)?;
                pages.push(Placed { page, bit, position, offset, trailer: None });
                (bit, position) = (bit + page.sum.bits, position + page.sum.len);
                offset += page.stored_len();
            }
        }
        let trailers = read(&mut reader, table_end..len - END_LEN)?;
        crc.update(&trailers);
        crc.update(&end[..Footer::LEN]);
        require(crc.finalize().to_le_bytes() == end[Footer::LEN..])?;

        let trailers = trailers.chunks(Trailer::LEN).map(Trailer::parse).collect();
        let mut table = Self { reader: Mutex::new(reader), pages, trailers, footer };
        require(offset == table_end - table_len && bit > 0 && bit / 8 == table.members_end())?;
        table.join_members()?;
        require(table.adds_up_to_trailers()).map(|()| table)
    }

    fn members_end(&self) -> u64 {
        self.trailers.last().map_or(0, |last| last.end)
    }

    /// Works out the trailer of each member that has pages to itself, and compares those that it repeats.
    fn join_members(&mut self) -> Result<()> {
        let is_in_file = |end| (GZIP_TRAILER_LEN as u64..=self.footer.file_len).contains(&end);
        require(self.trailers.iter().all(|trailer| is_in_file(trailer.end)))?;
        for group in self.pages.chunk_by_mut(|_, next| next.page.kind == PageKind::Continuing) {
            let mut sum = Extent::default();
            group.iter().for_each(|placed| sum.append(placed.page.sum));
            let trailer = Trailer::new((group[0].bit + sum.bits) / 8, sum.crc, sum.len.bytes);
            require(sum.bits.is_multiple_of(8) && is_in_file(trailer.end))?;
            if group[0].page.kind != PageKind::Opening {
                require(group[0].page.kind == PageKind::Members && group.len() == 1)?;
                continue;
            }
            require(self.trailers.iter().all(|own| own.end != trailer.end || *own == trailer))?;
            group.iter_mut().for_each(|placed| placed.trailer = Some(trailer));
        }
        Ok(())
    }

    /// Whether all the pages come to what all the trailers do, if it repeats them all.
    fn adds_up_to_trailers(&self) -> bool {
        let (mut pages, mut members) = (Extent::default(), Checksum::new(Format::Gzip));
        self.pages.iter().for_each(|placed| pages.append(placed.page.sum));
        self.trailers.iter().for_each(|trailer| members.append(trailer.stated()));
        // A trailer has only the low bits of a length.
        let adds_up = match u32::try_from(pages.len.bytes) {
            Ok(len) => Checksum::from_crc(pages.crc, len.into()) == members,
            Err(_) => pages.len.bytes as u32 == members.len() as u32,
        };
        adds_up || self.footer.members > self.trailers.len() as u64
    }
}

fn read(reader: &mut Seekable<Box<dyn ReadSeek>>, range: Range<u64>) -> Result<Vec<u8>> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    match reader.read_at(range.start, &mut bytes) {
        Err(Error::Read(error)) if error.kind() == ErrorKind::UnexpectedEof => {
            Err(Error::Index(IndexFault::Damaged))
        }
        result => result.map(|()| bytes),
    }
}

fn matches(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Index(IndexFault::Stale)) }
}

fn match_trailer(trailer: &Trailer, file: &mut Seekable<impl Read + Seek>) -> Result<()> {
    let mut bytes = [0; GZIP_TRAILER_LEN];
    file.read_at(trailer.end - GZIP_TRAILER_LEN as u64, &mut bytes)?;
    matches(bytes == trailer.bytes)
}

//! Choosing checkpoints as a file is decoded, and writing them out.
//!
//! The engine tells of the end of every block, on whichever thread that was decoded, so the choice
//! depends on the file alone. The end of a member costs nothing, and is preferred. A window is
//! taken only when the index stays under 1% of the data with it.

use super::layout::{
    Extent, Footer, MAGIC, MAX_PAGES, MAX_STRETCH, PAGE_ENTRIES, Page, PageKind, TRAILERS, Trailer,
    VERSION,
};
use crate::access::position::Position;
use crate::error::{Error, IndexFault, Result};
use crate::read::{DecodeOptions, DecodeSummary, Engine, Watch, run};
use crate::{Corruption, Format, Level, Source};
use hzip_block::container::Checksum;
use hzip_block::decode::Event;
use hzip_block::{Encoder, max_deflate_len};
use hzip_freq::alphabet::WINDOW;
use std::collections::VecDeque;
use std::io::{self, BufWriter, Read, Write};
use std::mem::{replace, take};
use std::ops::ControlFlow;

/// The least data in a stretch of whole members, and in one that ends at a window.
const MIN_MEMBERS_LEN: u64 = 256 << 10;
const MIN_BLOCKS_LEN: u64 = 512 << 10;

/// A member has no window in this much of its data, so most files of many members have none at all.
const WINDOWLESS_LEN: u64 = (2 << 20) + (64 << 10);

/// The data pays for the windows: this many bytes for each of theirs. The rest of 1% is for the records.
const DATA_PER_WINDOW_BYTE: u64 = 102;

/// Decodes the gzip file in `input`, and writes a [`SideIndex`](super::SideIndex) for it to `output`.
///
/// The index takes under 1% of the original's size, plus up to 400 bytes, and does not depend on the
/// threads. It holds pieces of the data, so keep it as private as the file. Of the options, the
/// threads, the progress and the output limit count. `input` should be a file, or as quick to give
/// what is asked of it.
///
/// # Errors
/// Those of [`decompress`](crate::decompress), with junk after the last member as one, and
/// [`IndexFault::Unsuited`]. What has been written is then no index.
pub fn write_index(
    input: impl Read,
    output: &mut dyn Write,
    options: &DecodeOptions,
) -> Result<DecodeSummary> {
    let DecodeOptions { threads, progress, max_output, piece_len, .. } = options.clone();
    let options = DecodeOptions { threads, progress, max_output, piece_len, ..Default::default() };
    let mut input = Summed { input, adler: Checksum::new(Format::Zlib) };
    let mut builder = Builder::new(Pages::new(output)?);
    let source = Source::from_reader(&mut input).always_ready();
    let pass = |engine: &mut Engine| builder.pass(engine).map(ControlFlow::Continue);
    let summary = run(source, &options, Watch::Boundaries, None, pass)?.expect("it never stops");
    if let Some(offset) = summary.trailing_junk {
        return Err(Error::Corrupt { offset, cause: Corruption::TrailingData });
    }
    builder.end_members()?;
    builder.pages.finish(&builder.trailers, summary.members, input.adler)?;
    Ok(summary)
}

/// A reader that sums what it gives.
struct Summed<R> {
    input: R,
    adler: Checksum,
}

impl<R: Read> Read for Summed<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(bytes)?;
        self.adler.update(&bytes[..len]);
        Ok(len)
    }
}

struct Builder<'a> {
    pages: Pages<'a>,
    /// The whole members since the last checkpoint.
    members: Extent,
    /// The data after those, the bit at which that starts, the CRC-32 of its member up to there, and its
    /// compressed window, if it has one.
    blocks: Position,
    start: u64,
    crc_before: u32,
    window: Vec<u8>,
    /// How long `blocks` has to be before a window is tried.
    due: u64,
    /// The data so far that has not paid for a window.
    credit: u64,
    /// It ends with the latest window's worth of data.
    recent: Vec<u8>,
    encoder: Encoder,
    trailers: VecDeque<Trailer>,
}

impl<'a> Builder<'a> {
    fn new(pages: Pages<'a>) -> Self {
        Self {
            pages,
            members: Extent::default(),
            blocks: Position::default(),
            start: 0,
            crc_before: 0,
            window: Vec::new(),
            due: WINDOWLESS_LEN,
            credit: 0,
            recent: Vec::new(),
            encoder: Encoder::new(Level::FASTEST),
            trailers: VecDeque::new(),
        }
    }

    /// Takes the engine's output, and the event that follows it.
    fn pass(&mut self, engine: &Engine) -> Result<()> {
        let (output, machine, mut passed) = (engine.output(), engine.machine(), 0);
        // A worker that decodes a frame does not tell of the blocks inside it.
        let may_cut = machine.open_frame().is_none();
        for end in engine.block_ends().iter().filter(|end| may_cut && end.len <= output.len()) {
            if self.blocks.bytes + (end.len - passed) as u64 >= self.due {
                self.add(&output[passed..end.len]);
                passed = end.len;
                let mut sum = machine.checksum();
                sum.append(end.sum);
                self.try_window(end.position, sum)?;
            }
        }
        self.add(&output[passed..]);
        match engine.event {
            Some(Event::Block { .. } | Event::Frame(_))
                if may_cut && machine.is_between_blocks() && self.blocks.bytes >= self.due =>
            {
                self.try_window(machine.position(), machine.checksum())
            }
            // A trailer that is wrong is not passed, and the next step fails.
            Some(Event::MemberEnd(_)) if engine.is_between_members() => {
                self.end_member(machine.offset(), machine.checksum())
            }
            _ => Ok(()),
        }
    }

    fn add(&mut self, data: &[u8]) {
        self.blocks += Position::after(data);
        self.credit += data.len() as u64;
        if self.blocks.bytes + WINDOW as u64 > self.due {
            let data = &data[data.len().saturating_sub(WINDOW)..];
            if self.recent.len() > 2 * WINDOW {
                self.recent.drain(..self.recent.len() - WINDOW);
            }
            self.recent.extend_from_slice(data);
        }
    }

    /// Puts a checkpoint at `bit`, which is between blocks, unless its window costs too much. Here and
    /// below, `sum` is of the member's data so far.
    fn try_window(&mut self, bit: u64, sum: Checksum) -> Result<()> {
        let mut window = vec![0; max_deflate_len(WINDOW)];
        let data = &self.recent[self.recent.len() - WINDOW..];
        let len = self.encoder.deflate(data, &mut window).expect("there is room");
        window.truncate(len);
        let cost = (window.len() + Extent::ENTRY_LEN + Page::LEN) as u64 * DATA_PER_WINDOW_BYTE;
        if cost <= self.credit {
            self.credit -= cost;
            self.end_members()?;
            self.end_blocks(bit, sum)?;
            self.window = window;
        }
        // The next window is taken to cost a little more, so that few are compressed in vain.
        let wait = (cost + cost / 8).saturating_sub(self.credit);
        self.due = MIN_BLOCKS_LEN.max(self.blocks.bytes + wait);
        Ok(())
    }

    fn end_member(&mut self, end: u64, sum: Checksum) -> Result<()> {
        if self.trailers.len() == TRAILERS {
            self.trailers.pop_front();
        }
        self.trailers.push_back(Trailer::new(end, sum.value(), sum.len()));
        self.due = WINDOWLESS_LEN;
        if !self.window.is_empty() {
            return self.end_blocks(end * 8, sum);
        }
        let member = self.take_blocks(end * 8, sum);
        self.members.append(member);
        // Empty members fill a stretch too.
        let is_full = self.members.len.bytes.max(self.members.bits / 64) >= MIN_MEMBERS_LEN;
        if is_full { self.end_members() } else { Ok(()) }
    }

    fn take_blocks(&mut self, end: u64, sum: Checksum) -> Extent {
        let len = take(&mut self.blocks);
        let crc_before = replace(&mut self.crc_before, sum.value());
        // Joining CRCs is an exclusive or, so joining the earlier data's a second time takes it out.
        let mut own = Checksum::from_crc(crc_before, sum.len() - len.bytes);
        own.append(Checksum::from_crc(sum.value(), len.bytes));
        let crc = if len.bytes == 0 { 0 } else { own.value() };
        Extent { bits: end - replace(&mut self.start, end), len, crc, windows_len: 0 }
    }

    /// Ends a stretch of a long member at the bit `end`.
    fn end_blocks(&mut self, end: u64, sum: Checksum) -> Result<()> {
        let (blocks, window) = (self.take_blocks(end, sum), take(&mut self.window));
        let kind = if window.is_empty() { PageKind::Opening } else { PageKind::Continuing };
        self.pages.add(kind, blocks, &window)
    }

    fn end_members(&mut self) -> Result<()> {
        let members = take(&mut self.members);
        if members.bits > 0 { self.pages.add(PageKind::Members, members, &[]) } else { Ok(()) }
    }
}

/// The index as far as it is written, and what has to wait for the end of a page or of the file.
struct Pages<'a> {
    output: BufWriter<&'a mut dyn Write>,
    page: Page,
    entries: Vec<u8>,
    table: Vec<u8>,
}

impl<'a> Pages<'a> {
    fn new(output: &'a mut dyn Write) -> Result<Self> {
        let mut output = BufWriter::with_capacity(256 << 10, output);
        output.write_all([MAGIC, VERSION.to_le_bytes()].as_flattened()).map_err(Error::Write)?;
        Ok(Self { output, page: Page::default(), entries: Vec::new(), table: Vec::new() })
    }

    /// Adds a stretch that would start a page of this `kind`.
    fn add(&mut self, kind: PageKind, stretch: Extent, window: &[u8]) -> Result<()> {
        let entry = Extent { windows_len: window.len() as u64, ..stretch };
        let is_table_full = self.table.len() / Page::LEN + 1 >= MAX_PAGES as usize;
        if entry.len.bytes.max(entry.bits.div_ceil(8)) > MAX_STRETCH || is_table_full {
            return Err(Error::Index(IndexFault::Unsuited));
        }
        let belongs = match kind {
            PageKind::Members => self.page.kind == kind,
            PageKind::Opening => false,
            PageKind::Continuing => true,
        };
        if !belongs || usize::from(self.page.entries) == PAGE_ENTRIES {
            self.end_page()?;
            self.page.kind = kind;
        }
        self.page.sum.append(entry);
        self.page.entries += 1;
        entry.put_entry(&mut self.entries);
        self.output.write_all(window).map_err(Error::Write)
    }

    fn end_page(&mut self) -> Result<()> {
        let (page, entries) = (take(&mut self.page), take(&mut self.entries));
        if page.entries > 0 {
            Page { entries_crc: crc32fast::hash(&entries), ..page }.put(&mut self.table);
        }
        self.output.write_all(&entries).map_err(Error::Write)
    }

    fn finish(mut self, trailers: &VecDeque<Trailer>, members: u64, file: Checksum) -> Result<()> {
        self.end_page()?;
        let (pages, mut end) = ((self.table.len() / Page::LEN) as u32, self.table);
        trailers.iter().for_each(|trailer| trailer.put(&mut end));
        Footer { file_len: file.len(), members, pages, adler: file.value() }.put(&mut end);
        end.extend(crc32fast::hash(&end).to_le_bytes());
        self.output.write_all(&end).and_then(|()| self.output.flush()).map_err(Error::Write)
    }
}

//! Reading gzip members, or plain data, from a file that may grow or stall.
#![forbid(unsafe_code)]

use super::fault::Fault;
use crate::status::Code;
use hzip_block::container::GZIP_START;
use hzip_block::decode::{Mark, Rules};
use hzip_block::{Decompress, Format, Status};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// The codec is faster on more than zlib's 8 KiB at a time.
const MIN_INPUT: usize = 32 << 10;
const MAGIC: &[u8] = GZIP_START.split_at(2).0;

/// What the next input is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Unknown,
    Member,
    Plain,
    /// Whatever follows the last member, which is ignored.
    Trailing,
}

/// Bytes, of which a range has yet to be taken.
#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    waiting: Range<usize>,
}

impl Buffer {
    fn waiting(&self) -> &[u8] {
        &self.bytes[self.waiting.clone()]
    }

    fn allocate(&mut self, len: usize) -> Result<(), Fault> {
        self.bytes.try_reserve_exact(len - self.bytes.len())?;
        self.bytes.resize(len, 0);
        Ok(())
    }

    /// Moves what waits to `start`.
    fn shift(&mut self, start: usize) {
        self.bytes.copy_within(self.waiting.clone(), start);
        self.waiting = start..start + self.waiting.len();
    }
}

pub struct Reader {
    pub file: File,
    /// What `gzbuffer` has set.
    pub size: usize,
    /// Where the file stood when it was opened.
    origin: u64,
    codec: Decompress,
    input: Buffer,
    output: Buffer,
    next: Next,
    takes_plain: bool,
    has_seen_member: bool,
    /// What has gone wrong just after the output that waits. A stall is not kept, since it may have passed by then.
    fault: Option<Fault>,
    pub is_at_end: bool,
    /// Whether a caller has asked for more than there is.
    pub is_past_end: bool,
    /// How many bytes of data have been taken, and how many a seek has yet to pass.
    pub position: i64,
    pub to_skip: i64,
}

impl Reader {
    pub fn new(mut file: File, size: usize, takes_plain: bool) -> Self {
        Self {
            origin: file.stream_position().unwrap_or(0),
            file,
            size,
            codec: Decompress::with_rules(Rules::like_zlib(Format::Gzip)),
            input: Buffer::default(),
            output: Buffer::default(),
            next: Next::Unknown,
            takes_plain,
            has_seen_member: false,
            fault: None,
            is_at_end: false,
            is_past_end: false,
            position: 0,
            to_skip: 0,
        }
    }

    pub fn has_begun(&self) -> bool {
        !self.input.bytes.is_empty()
    }

    /// The data that is ready.
    pub fn waiting(&self) -> &[u8] {
        self.output.waiting()
    }

    pub fn consume(&mut self, len: usize) {
        self.output.waiting.start += len;
        self.position = self.position.wrapping_add(len as i64);
    }

    /// The next data, after any seek. It is empty only at the end.
    pub fn fill(&mut self) -> Result<&[u8], Fault> {
        let has_data = self.skip().and_then(|()| self.fetch());
        self.is_past_end |= matches!(has_data, Ok(false) | Err(Fault::Truncated));
        has_data?;
        Ok(self.waiting())
    }

    /// Fails if all the data before a fault has been taken, so that one who reads exactly that learns of it.
    pub fn check(&mut self) -> Result<(), Fault> {
        self.fault.take_if(|_| self.output.waiting.is_empty()).map_or(Ok(()), Err)
    }

    /// Passes as much as a seek has asked for, or as there is.
    pub fn skip(&mut self) -> Result<(), Fault> {
        while self.to_skip > 0 {
            let has_data = self.fetch();
            if matches!(has_data, Ok(false) | Err(Fault::Truncated)) {
                self.to_skip = 0;
            }
            has_data?;
            self.skip_waiting();
        }
        Ok(())
    }

    fn skip_waiting(&mut self) {
        let len = self.to_skip.min(self.waiting().len() as i64);
        self.consume(len as usize);
        self.to_skip -= len;
    }

    /// Puts `byte` before the next data.
    pub fn unread(&mut self, byte: u8) -> Result<(), Fault> {
        self.allocate()?;
        let output = &mut self.output;
        if output.waiting.start == 0 {
            output.shift(output.bytes.len() - output.waiting.len());
        }
        let full = Fault::Other(Code::DataError, c"out of room to push characters");
        output.waiting.start = output.waiting.start.checked_sub(1).ok_or(full)?;
        output.bytes[output.waiting.start] = byte;
        (self.position, self.is_past_end) = (self.position - 1, false);
        Ok(())
    }

    /// Whether the data is copied as it is, so far as the file shows.
    pub fn is_plain(&self) -> bool {
        self.takes_plain && !self.has_seen_member
    }

    /// Reads enough to know that.
    pub fn look_at_start(&mut self) -> Result<(), Fault> {
        if self.next == Next::Unknown && !self.has_seen_member { self.look() } else { Ok(()) }
    }

    /// Goes to `target`, which is not negative. Going forward in compressed data is put off.
    pub fn seek(&mut self, target: i64) -> Result<(), Fault> {
        if self.next == Next::Plain {
            self.jump(target)?;
        } else if target < self.position {
            self.rewind()?;
        }
        self.to_skip = target.saturating_sub(self.position);
        self.skip_waiting();
        Ok(())
    }

    pub fn rewind(&mut self) -> Result<(), Fault> {
        self.jump(0)?;
        (self.next, self.has_seen_member) = (Next::Unknown, false);
        Ok(())
    }

    fn jump(&mut self, offset: i64) -> Result<(), Fault> {
        self.file.seek(SeekFrom::Start(self.origin + offset as u64))?;
        (self.input.waiting, self.output.waiting, self.fault) = (0..0, 0..0, None);
        (self.position, self.to_skip) = (offset, 0);
        self.forget_end();
        Ok(())
    }

    /// Lets it read what the file has gained.
    pub fn forget_end(&mut self) {
        (self.is_at_end, self.is_past_end) = (false, false);
        self.fault.take_if(|fault| !fault.is_fatal());
    }

    /// How much of the file has been used.
    pub fn offset(&mut self) -> Option<u64> {
        self.file.stream_position().ok()?.checked_sub(self.input.waiting.len() as u64)
    }

    fn allocate(&mut self) -> Result<(), Fault> {
        let len = self.size.max(MIN_INPUT);
        self.input.allocate(len)?;
        self.output.allocate(2 * len)
    }

    /// Makes some data ready, and returns whether there was any.
    fn fetch(&mut self) -> Result<bool, Fault> {
        while self.output.waiting.is_empty() {
            self.check()?;
            self.output.waiting = 0..0;
            match self.next {
                Next::Unknown => {
                    self.look()?;
                    if self.next == Next::Unknown {
                        return Ok(false);
                    }
                }
                Next::Member => {
                    let fault = self.decode().err();
                    self.fault = fault.filter(|it| !it.is_stall() || self.waiting().is_empty());
                }
                Next::Plain => {
                    if self.input.waiting.is_empty() && !self.load()? {
                        return Ok(false);
                    }
                    let len = self.input.waiting.len();
                    self.output.bytes[..len].copy_from_slice(self.input.waiting());
                    (self.input.waiting, self.output.waiting) = (0..0, 0..len);
                }
                Next::Trailing => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Reads once more from the file, and returns whether that gave anything.
    fn load(&mut self) -> Result<bool, Fault> {
        if !self.is_at_end {
            self.input.shift(0);
            let len = self.file.read(&mut self.input.bytes[self.input.waiting.end..])?;
            self.input.waiting.end += len;
            self.is_at_end = len == 0;
        }
        Ok(!self.is_at_end)
    }

    /// Finds out what comes next, if the file has enough to tell.
    fn look(&mut self) -> Result<(), Fault> {
        self.allocate()?;
        while self.input.waiting.len() < MAGIC.len() && self.load()? {}
        let start = self.input.waiting();
        self.next = match () {
            _ if start.is_empty() => Next::Unknown,
            _ if start.starts_with(MAGIC) || !self.takes_plain && !self.has_seen_member => {
                Next::Member
            }
            _ if !self.has_seen_member => Next::Plain,
            _ if MAGIC.starts_with(start) => Next::Unknown,
            _ => Next::Trailing,
        };
        if self.next == Next::Member {
            self.codec.reset();
            self.has_seen_member = true;
        }
        Ok(())
    }

    /// Whether it has data that must not wait for more input: a peer may be waiting for the answer to it.
    /// A trailer is waited for, so that one who reads exactly the data learns of a fault there.
    fn must_deliver(&self) -> bool {
        let is_at_trailer = self.codec.block_header().last && self.codec.mark() == Mark::Outside;
        !self.waiting().is_empty() && !is_at_trailer
    }

    /// Decodes to the end of the member, of the buffer, or of the input that has given data.
    fn decode(&mut self) -> Result<(), Fault> {
        loop {
            let room = &mut self.output.bytes[self.output.waiting.end..];
            let progress = self.codec.decompress(self.input.waiting(), room)?;
            self.input.waiting.start += progress.consumed;
            self.output.waiting.end += progress.written;
            match progress.status {
                // A fault after some data is told only by another call.
                Status::OutputFull if progress.written > 0 => {}
                Status::OutputFull => return Ok(()),
                Status::StreamEnd => {
                    self.next = Next::Unknown;
                    return Ok(());
                }
                Status::NeedsInput if self.must_deliver() => return Ok(()),
                Status::NeedsInput if self.load()? => {}
                Status::NeedsInput => return Err(Fault::Truncated),
            }
        }
    }
}

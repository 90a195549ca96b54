//! Decoding what is added to one gzip file, whatever else happens to it.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

use hzip_block::container::GZIP_START;
use hzip_block::{Decompress, Format, Status};
use hzip_stream::{Error, Result};
use memchr::memmem::find_iter;

use crate::ending::{holds_member, last_member_end};
use crate::input::Input;
use crate::problem::Cause;

const STEP: usize = 128 << 10;
/// Text waits for its member's checksum, unless there is more than this or the file ends first.
const MAX_HELD: usize = 8 << 20;
/// Enough to take in a trailer, and some data before it.
const MARK_LEN: usize = 64;

/// An offset, and the bytes before it. They show whether the file has been emptied meanwhile, even
/// if it has grown past the offset again.
#[derive(Clone, Default)]
struct Mark {
    offset: u64,
    before: Vec<u8>,
}

impl Mark {
    /// The end of `bytes`, which start at `start`.
    fn after(start: u64, bytes: &[u8]) -> Self {
        let before = bytes[bytes.len().saturating_sub(MARK_LEN)..].to_vec();
        Self { offset: start + bytes.len() as u64, before }
    }

    fn start(&self) -> u64 {
        self.offset - self.before.len() as u64
    }

    /// Its bytes and up to `most` after them, unless the file no longer has those.
    fn read_on(&self, file: &File, most: u64) -> Result<Option<Vec<u8>>> {
        let mut bytes = vec![0; self.before.len() + most.min(STEP as u64) as usize];
        let len = file.read_at(&mut bytes, self.start()).map_err(Error::Read)?;
        bytes.truncate(len);
        Ok(bytes.starts_with(&self.before).then_some(bytes))
    }
}

pub(super) struct Reader {
    pub input: Input,
    decoder: Decompress,
    /// The start of the member that is being decoded, and how far the file has been read.
    member: Mark,
    read: Mark,
    /// That member is damaged, so the next header is sought.
    is_lost: bool,
    /// Damage has been reported, and no member has passed since.
    has_reported: bool,
    held: Vec<u8>,
    buffer: Vec<u8>,
}

impl Reader {
    /// A reader of all of `input`.
    pub fn new(input: Input) -> Self {
        Self {
            input,
            decoder: Decompress::new(Format::Gzip),
            member: Mark::default(),
            read: Mark::default(),
            is_lost: false,
            has_reported: false,
            held: Vec::new(),
            buffer: vec![0; STEP],
        }
    }

    /// Passes over the first `len` bytes. Only a member that they leave unfinished has to be decoded.
    pub fn skip(&mut self, len: u64) -> Result<()> {
        let file = &self.input.file;
        // If the file has been cut meanwhile, all that it holds is new.
        let Ok(whole_to) = last_member_end(file, len) else { return Ok(()) };
        let whole_to = whole_to.unwrap_or(0);
        let start = whole_to.saturating_sub(MARK_LEN as u64);
        let before = Mark::after(start, &[]).read_on(file, whole_to - start)?;
        self.restart(Mark::after(start, &before.unwrap_or_default()));
        self.advance(len, &mut std::io::sink(), &mut drop)
    }

    /// Writes all that can be decoded from the bytes before `end`.
    pub fn advance(
        &mut self,
        end: u64,
        output: &mut dyn Write,
        note: &mut dyn FnMut(Cause),
    ) -> Result<()> {
        let mut new_from = self.read.offset;
        loop {
            let file = &self.input.file;
            let Some(bytes) = self.read.read_on(file, end.saturating_sub(self.read.offset))? else {
                // A writer may have taken back only the member that it could not finish.
                let resumed = self.member.read_on(file, 0)?.map(|_| self.member.clone());
                self.restart(resumed.unwrap_or_default());
                if self.read.offset == 0 {
                    note(Cause::Emptied);
                }
                new_from = self.read.offset;
                continue;
            };
            if bytes.len() == self.read.before.len() {
                // Bytes that follow a torn member can pass for its data for a long time.
                let new = new_from.max(self.member.offset + 1)..self.read.offset;
                if self.is_lost || !holds_member(file, new).unwrap_or(false) {
                    return self.release(output);
                }
                self.give_up_member(note);
            } else if self.is_lost {
                self.find_header(&bytes);
            } else {
                self.decode(&bytes, output, note)?;
            }
        }
    }

    /// `bytes` are those of [`Self::read`], and what follows.
    fn decode(
        &mut self,
        bytes: &[u8],
        output: &mut dyn Write,
        note: &mut dyn FnMut(Cause),
    ) -> Result<()> {
        let (start, mut at) = (self.read.start(), self.read.before.len());
        loop {
            let Ok(progress) = self.decoder.decompress(&bytes[at..], &mut self.buffer) else {
                self.give_up_member(note);
                return Ok(());
            };
            at += progress.consumed;
            self.held.extend_from_slice(&self.buffer[..progress.written]);
            match progress.status {
                Status::StreamEnd => {
                    self.release(output)?;
                    self.restart(Mark::after(start, &bytes[..at]));
                    self.has_reported = false;
                }
                _ if self.held.len() > MAX_HELD => self.release(output)?,
                _ => {}
            }
            if progress.status == Status::NeedsInput {
                self.read = Mark::after(start, bytes);
                return Ok(());
            }
        }
    }

    fn find_header(&mut self, bytes: &[u8]) {
        let start = self.read.start();
        match find_iter(bytes, &GZIP_START).find(|&at| start + at as u64 > self.member.offset) {
            Some(at) => self.restart(Mark::after(start, &bytes[..at])),
            None => self.read = Mark::after(start, bytes),
        }
    }

    /// The next member may start anywhere in what was taken for this one.
    fn give_up_member(&mut self, note: &mut dyn FnMut(Cause)) {
        if !std::mem::replace(&mut self.has_reported, true) {
            note(Cause::MemberSkipped(self.member.offset));
        }
        self.restart(self.member.clone());
        self.is_lost = true;
    }

    fn restart(&mut self, member: Mark) {
        self.decoder.reset();
        self.held.clear();
        (self.read, self.member, self.is_lost) = (member.clone(), member, false);
    }

    fn release(&mut self, output: &mut dyn Write) -> Result<()> {
        output.write_all(self.held.drain(..).as_slice()).map_err(Error::Write)
    }
}

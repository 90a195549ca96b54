//! The last lines of data that can be read only once.

use super::output::Output;
use super::position::{Mark, Position, Selector};
use super::seekable::read_each;
use crate::{Error, Result, Source};
use std::io::{Read, Seek, Write};
use std::mem;
use tempfile::SpooledTempFile;

/// What each of the two generations may hold in memory before it moves to a temporary file.
const IN_MEMORY: usize = 4 << 20;

/// The selector on the last `count` lines of data that is `len` long.
pub(super) fn selector(count: u64, len: Position, ends_with_newline: bool) -> Selector {
    let lines = len.newlines + u64::from(!ends_with_newline);
    Selector::new(Mark::Newlines(lines.saturating_sub(count)), Mark::Bytes(len.bytes))
}

/// Keeps recent data in two generations. When the newer one holds enough, the older one goes.
pub(super) struct Tail {
    count: u64,
    older: Generation,
    newer: Generation,
    ends_with_newline: bool,
}

struct Generation {
    bytes: SpooledTempFile,
    len: Position,
}

impl Generation {
    fn new() -> Self {
        Self { bytes: SpooledTempFile::new(IN_MEMORY), len: Position::default() }
    }
}

impl Tail {
    pub(super) fn new(count: u64) -> Self {
        Self { count, older: Generation::new(), newer: Generation::new(), ends_with_newline: true }
    }

    /// Takes the next `bytes`, whose length is `len`.
    pub(super) fn add(&mut self, mut bytes: &[u8], mut len: Position) -> Result<()> {
        if len.newlines > self.count {
            let first = memchr::memrchr_iter(b'\n', bytes).nth(self.count as usize);
            bytes = &bytes[first.unwrap_or(0)..];
            len = Position { bytes: bytes.len() as u64, newlines: self.count + 1 };
        }
        if self.newer.len.newlines > self.count || len.newlines > self.count {
            self.older = mem::replace(&mut self.newer, Generation::new());
        }
        self.newer.bytes.write_all(bytes).map_err(Error::Temporary)?;
        self.newer.len += len;
        self.ends_with_newline = bytes.last().map_or(self.ends_with_newline, |&last| last == b'\n');
        Ok(())
    }

    pub(super) fn write_to(mut self, output: &mut Output<'_>) -> Result<()> {
        let len = self.older.len + self.newer.len;
        let mut selector = selector(self.count, len, self.ends_with_newline);
        self.older
            .bytes
            .rewind()
            .and_then(|()| self.newer.bytes.rewind())
            .map_err(Error::Temporary)?;
        read_each(
            Source::new(self.older.bytes.chain(self.newer.bytes)),
            Error::Temporary,
            |bytes| output.put(selector.select(bytes, Position::after(bytes))),
        )
    }
}

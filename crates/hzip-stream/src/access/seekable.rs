//! Compressed input that can be read in any order, unless it turns out to be a pipe.

use crate::error::{Error, Result};
use hzip_chunk::Source;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

/// From the start to the real end, even if that has moved.
pub(super) const ALL: Range<u64> = 0..u64::MAX;

/// A reader, with offsets counted from where it stood at first.
pub(super) struct Seekable<R> {
    pub(super) reader: R,
    base: u64,
    pub(super) len: u64,
    /// How much more may be read before the next `select`.
    selected: u64,
    /// How many times it has been moved.
    pub(super) seeks: u64,
}

impl<R: Read + Seek> Seekable<R> {
    pub(super) fn new(mut reader: R) -> Result<Self> {
        let (mut base, mut len) = (0, 0);
        if let Ok(start) = reader.stream_position()
            && let Ok(end) = reader.seek(SeekFrom::End(0))
        {
            reader.seek(SeekFrom::Start(start)).map_err(Error::Read)?;
            (base, len) = (start, end.saturating_sub(start));
        }
        Ok(Self { reader, base, len, selected: 0, seeks: 0 })
    }

    /// Whether it is a pipe, or a file whose size means nothing. Those give one source, of [`ALL`].
    pub(super) fn is_pipe(&self) -> bool {
        self.len == 0
    }

    /// Makes reads give the bytes of `range`.
    pub(super) fn select(&mut self, range: Range<u64>) -> Result<()> {
        self.reader.seek(SeekFrom::Start(self.base + range.start)).map_err(Error::Read)?;
        self.seeks += 1;
        self.selected = range.end - range.start;
        Ok(())
    }

    pub(super) fn source(&mut self, range: Range<u64>) -> Result<Source<'_>> {
        if self.is_pipe() {
            return Ok(Source::from_reader(&mut self.reader));
        }
        self.select(range.clone())?;
        Ok(Source::from_reader(self).always_ready().starting_at(range.start))
    }

    pub(super) fn read_at(&mut self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.select(offset..offset + bytes.len() as u64)?;
        self.read_exact(bytes).map_err(Error::Read)
    }
}

impl<R: Read> Read for Seekable<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = (&mut self.reader).take(self.selected).read(bytes)?;
        self.selected -= len as u64;
        Ok(len)
    }
}

/// Gives `take` all of `source`, a piece at a time. `on_error` says whose fault a failed read is.
pub(super) fn read_each<R: Read>(
    mut source: Source<'_, R>,
    on_error: fn(io::Error) -> Error,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    while let bytes @ [_, ..] = source.peek(1).map_err(on_error)? {
        let len = bytes.len();
        take(bytes)?;
        source.consume(len);
    }
    Ok(())
}

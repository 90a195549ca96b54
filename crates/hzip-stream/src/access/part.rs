//! One share of the original data behind [`Read`].

use super::position::{Position, Selector};
use super::reader::SeekReader;
use super::selection::Part;
use crate::io::read_buffered;
use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};

/// Reads the lines that [`Selection::part`](crate::Selection::part) selects, for a caller that pulls its data.
///
/// ```
/// use hzip_stream::{EncodeOptions, PartReader, SeekReader, compress_to_vec};
/// use std::io::{Cursor, read_to_string};
///
/// let gzip = compress_to_vec(b"one\ntwo\nthree\n", &EncodeOptions::new().chunk_size(4))?;
/// let second_half = PartReader::new(SeekReader::new(Cursor::new(gzip))?, 2, 2)?;
/// assert_eq!(read_to_string(second_half)?, "three\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct PartReader<R> {
    reader: SeekReader<R>,
    selector: Selector,
    /// How many of the bytes that the reader has at hand are known to be in the share.
    selected: usize,
}

impl<R: Read + Seek> PartReader<R> {
    /// Opens share `number`, from 1, of `count`. Unless `reader` [has an index](SeekReader::has_index),
    /// this decodes all of the file to learn its length.
    ///
    /// # Errors
    /// `number` is not from 1 to `count`, or the length cannot be found.
    pub fn new(mut reader: SeekReader<R>, number: u64, count: u64) -> io::Result<Self> {
        let part = Part::new(number, count)
            .ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "there is no such part"))?;
        let len = reader.seek(SeekFrom::End(0))?;
        let mut selector = part.selector(len);
        // The byte before the share tells whether a line starts with it.
        let start = part.bytes(len).start.saturating_sub(1);
        selector.position.bytes = reader.seek(SeekFrom::Start(start))?;
        Ok(Self { reader, selector, selected: 0 })
    }
}

impl<R: Read + Seek> BufRead for PartReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.selected == 0 {
            let bytes = if self.selector.is_done { &[] } else { self.reader.fill_buf()? };
            if bytes.is_empty() {
                return Ok(&[]);
            }
            // A share is not found by counting lines.
            let len = Position { bytes: bytes.len() as u64, newlines: 0 };
            let range = self.selector.select_range(bytes, len);
            self.selected = range.len();
            self.reader.consume(range.start);
        }
        Ok(&self.reader.fill_buf()?[..self.selected])
    }

    fn consume(&mut self, len: usize) {
        let len = len.min(self.selected);
        self.selected -= len;
        self.reader.consume(len);
    }
}

impl<R: Read + Seek> Read for PartReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, bytes)
    }
}

impl<R> fmt::Debug for PartReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PartReader").field("reader", &self.reader).finish_non_exhaustive()
    }
}

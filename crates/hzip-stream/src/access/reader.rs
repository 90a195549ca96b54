//! The original data behind [`Read`] and [`Seek`].

use super::checkpoint::Stretch;
use super::index::{Index, Segment};
use super::position::Mark;
use super::seekable::{ALL, Seekable};
use crate::error::{Error, Result};
use crate::io::read_buffered;
use crate::read::{DecodeOptions, Decoder};
use hzip_chunk::{Buffer, BufferPool};
use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;

/// Reads the original data of a gzip file in any order.
///
/// With an index, a read decodes only the stretch that it falls in, and checks it first. Any other
/// gzip file is decoded through: from the current place to go forward, from the start to go back.
///
/// ```
/// use hzip_stream::{EncodeOptions, SeekReader, compress_to_vec};
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let gzip = compress_to_vec(b"first, middle, last", &EncodeOptions::new().chunk_size(8))?;
/// let mut reader = SeekReader::new(Cursor::new(gzip))?;
/// reader.seek(SeekFrom::End(-4))?;
/// let mut end = String::new();
/// reader.read_to_string(&mut end)?;
/// assert_eq!(end, "last");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekReader<R> {
    /// It holds the file, and reads it only where there is no index.
    decoder: Decoder<Seekable<R>>,
    /// The members that the decoder is in, unless the file has been read elsewhere since.
    members: Option<Range<u64>>,
    index: Option<Index>,
    position: u64,
    len: Option<u64>,
    /// The stretches of the page that was read last.
    page: Vec<Stretch>,
    /// The stretch that was read last: its place in the original, and its data in a buffer.
    stretch: Option<(Range<u64>, Buffer, Range<usize>)>,
    /// Whether any data, or the length, has come by way of the index.
    has_used_index: bool,
    buffers: BufferPool,
}

impl<R: Read + Seek> SeekReader<R> {
    /// Opens the gzip data that runs from the current offset of `reader` to its end.
    ///
    /// # Errors
    /// `reader` is empty, or fails to read or to seek. Faults in the data show when it is read.
    pub fn new(reader: R) -> Result<Self> {
        Self::with_options(reader, &DecodeOptions::new())
    }

    /// As [`new`](Self::new), with any [side index](DecodeOptions::side_index) of `options`. Their
    /// threads serve for decoding through.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or an index shows that the data exceeds the output limit.
    pub fn with_options(reader: R, options: &DecodeOptions) -> Result<Self> {
        let mut input = Seekable::new(reader)?;
        if input.is_pipe() {
            input.reader.seek(SeekFrom::End(0)).map_err(Error::Read)?;
            return Err(Error::Truncated { offset: 0 });
        }
        let index = Index::load_within_limit(&mut input, options)?;
        Ok(Self {
            decoder: Decoder::with_options(input, options),
            members: None,
            len: index.as_ref().map(|index| index.len.bytes),
            index,
            position: 0,
            page: Vec::new(),
            stretch: None,
            has_used_index: false,
            buffers: BufferPool::default(),
        })
    }

    /// Whether the file has a sound index, so that seeks are quick.
    pub fn has_index(&self) -> bool {
        self.index.is_some()
    }

    /// The reader below, at no particular offset.
    pub fn into_inner(self) -> R {
        self.decoder.into_inner().reader
    }

    fn load_stretch(&mut self, segment: &Segment) -> Result<()> {
        (self.members, self.stretch) = (None, None);
        let (file, index) = (self.decoder.get_mut(), self.index.as_ref().expect("it has segments"));
        if self.page.first().is_none_or(|first| first.start.position != segment.start) {
            self.page = index.stretches_from(segment, Mark::Bytes(0), file)?;
        }
        let stretch = &self.page[self.page.partition_point(|it| it.end().bytes <= self.position)];
        let (buffer, data) = index.decode(stretch, file, &self.buffers)?;
        self.stretch = Some((stretch.start.position.bytes..stretch.end().bytes, buffer, data));
        self.has_used_index = true;
        Ok(())
    }

    /// The data of `members`, from `target` bytes into it. There is none at their end.
    fn stream_to(&mut self, members: Range<u64>, target: u64) -> io::Result<&[u8]> {
        if self.members.take().as_ref() != Some(&members) || self.decoder.total_out() > target {
            self.decoder.restart().select(members.clone())?;
        }
        self.members = Some(members);
        while let distance @ 1.. = target - self.decoder.total_out()
            && let at_hand @ 1.. = self.decoder.fill_buf()?.len()
        {
            self.decoder.consume(distance.min(at_hand as u64) as usize);
        }
        self.decoder.fill_buf()
    }

    fn len(&mut self) -> io::Result<u64> {
        self.has_used_index = true;
        if self.len.is_none() {
            self.stream_to(ALL, u64::MAX)?;
        }
        Ok(*self.len.get_or_insert(self.decoder.total_out()))
    }
}

impl<R: Read + Seek> BufRead for SeekReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let position = self.position;
        if self.stretch.as_ref().is_none_or(|(bytes, ..)| !bytes.contains(&position)) {
            let Some(index) = &self.index else { return self.stream_to(ALL, position) };
            let Some(segment) = index.segments_from(Mark::Bytes(position)).first().cloned() else {
                return Ok(&[]);
            };
            if !segment.is_listed() {
                return self.stream_to(segment.input, position - segment.start.bytes);
            }
            match self.load_stretch(&segment) {
                // Decoding through tells whether the file or its side index is at fault.
                Err(Error::Index(_)) if !self.has_used_index => {
                    (self.index, self.len) = (None, None);
                    return self.stream_to(ALL, position);
                }
                loaded => loaded?,
            }
        }
        let (bytes, buffer, data) = self.stretch.as_ref().expect("the stretch is loaded");
        Ok(&buffer[data.start + (position - bytes.start) as usize..data.end])
    }

    fn consume(&mut self, len: usize) {
        self.position = self.position.saturating_add(len as u64);
    }
}

impl<R: Read + Seek> Read for SeekReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, bytes)
    }
}

/// Seeking reads nothing, except to find the end of a file that has no index. A place past the end is allowed.
impl<R: Read + Seek> Seek for SeekReader<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.len()?.checked_add_signed(distance),
        };
        self.position =
            position.ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "seek out of range"))?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekReader")
            .field("position", &self.position)
            .field("len", &self.len)
            .finish_non_exhaustive()
    }
}

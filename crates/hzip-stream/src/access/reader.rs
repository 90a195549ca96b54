//! The original data behind [`Read`] and [`Seek`].

use super::index::{Index, Listed, Segment};
use super::position::Mark;
use super::seekable::{ALL, Opened, Seekable};
use crate::{DecodeOptions, Decoder, Error, Result};
use hzip_chunk::{Buffer, BufferPool};
use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;

/// Reads the original data of a gzip file in any order.
///
/// With an index, a read decodes only the frame that it falls in, and checks it first. Any other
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
    /// `None` only while it changes form.
    input: Option<Holder<R>>,
    index: Option<Index>,
    position: u64,
    len: Option<u64>,
    /// The frames of the page that was read last.
    page: Vec<Listed>,
    /// The data of the frame that was read last, and its place in the original.
    frame: Buffer,
    frame_bytes: Range<u64>,
    buffers: BufferPool,
}

enum Holder<R> {
    Idle(Seekable<R>),
    Streaming(Box<Stream<R>>),
}

/// Members that have no index, being decoded through.
struct Stream<R> {
    decoder: Decoder<Seekable<R>>,
    input: Range<u64>,
    position: u64,
}

const HAS_INPUT: &str = "the input is put back whenever it is taken";

impl<R: Read + Seek> SeekReader<R> {
    /// Opens the gzip data that runs from the current offset of `reader` to its end.
    ///
    /// # Errors
    /// `reader` is empty, or fails to read or to seek. Faults in the data show when it is read.
    pub fn new(reader: R) -> Result<Self> {
        let mut input = match Opened::new(reader)? {
            Opened::File(input) => input,
            Opened::Pipe(mut reader) => {
                return Err(reader
                    .seek(SeekFrom::End(0))
                    .map_or_else(Error::Read, |_| Error::Truncated { offset: 0 }));
            }
        };
        let index = Index::load(&mut input, &DecodeOptions::new())?;
        Ok(Self {
            input: Some(Holder::Idle(input)),
            len: index.as_ref().map(|index| index.len.bytes),
            index,
            position: 0,
            page: Vec::new(),
            frame: Buffer::default(),
            frame_bytes: 0..0,
            buffers: BufferPool::default(),
        })
    }

    /// Whether the file has a sound index, so that seeks are quick.
    pub fn has_index(&self) -> bool {
        self.index.is_some()
    }

    /// The reader below, at no particular offset.
    pub fn into_inner(mut self) -> R {
        self.take_input().reader
    }

    fn take_input(&mut self) -> Seekable<R> {
        match self.input.take().expect(HAS_INPUT) {
            Holder::Idle(input) => input,
            Holder::Streaming(stream) => stream.decoder.into_inner(),
        }
    }

    fn idle_input(&mut self) -> &mut Seekable<R> {
        let input = self.take_input();
        match self.input.insert(Holder::Idle(input)) {
            Holder::Idle(input) => input,
            Holder::Streaming(_) => unreachable!("it was just made idle"),
        }
    }

    fn load_frame(&mut self, segment: &Segment) -> Result<()> {
        let position = self.position;
        if self.page.first().is_none_or(|first| first.start != segment.start) {
            self.page = segment.frames_from(Mark::Bytes(0), self.idle_input())?;
        }
        let frame = self.page[self.page.partition_point(|frame| frame.end().bytes <= position)];
        (self.frame, self.frame_bytes) = (Buffer::default(), 0..0);
        let buffers = self.buffers.clone();
        self.frame = frame.decode(self.idle_input(), &buffers)?;
        self.frame_bytes = frame.start.bytes..frame.end().bytes;
        Ok(())
    }

    /// A decoder of the members in `input`, whose data begins at `start`, moved on to `target` or to their end.
    fn stream_to(
        &mut self,
        input: Range<u64>,
        start: u64,
        target: u64,
    ) -> io::Result<&mut Stream<R>> {
        if !matches!(&self.input, Some(Holder::Streaming(stream)) if stream.input == input && stream.position <= target)
        {
            self.idle_input().select(input.clone())?;
            let decoder = Decoder::new(self.take_input());
            self.input =
                Some(Holder::Streaming(Box::new(Stream { decoder, input, position: start })));
        }
        let Some(Holder::Streaming(stream)) = &mut self.input else {
            unreachable!("it is streaming by now")
        };
        while stream.position < target {
            let len = (stream.decoder.fill_buf()?.len() as u64).min(target - stream.position);
            if len == 0 {
                break;
            }
            stream.decoder.consume(len as usize);
            stream.position += len;
        }
        Ok(stream)
    }

    fn len(&mut self) -> io::Result<u64> {
        let len = match self.len {
            Some(len) => len,
            None => self.stream_to(ALL, 0, u64::MAX)?.position,
        };
        Ok(*self.len.insert(len))
    }
}

impl<R: Read + Seek> BufRead for SeekReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let position = self.position;
        if !self.frame_bytes.contains(&position) {
            let Some(index) = &self.index else {
                return self.stream_to(ALL, 0, position)?.decoder.fill_buf();
            };
            let Some(segment) = index.segments_from(Mark::Bytes(position)).first().cloned() else {
                return Ok(&[]);
            };
            if !segment.has_frames() {
                return self
                    .stream_to(segment.input, segment.start.bytes, position)?
                    .decoder
                    .fill_buf();
            }
            self.load_frame(&segment)?;
        }
        let Range { start, end } = self.frame_bytes;
        Ok(&self.frame[(position - start) as usize..(end - start) as usize])
    }

    fn consume(&mut self, len: usize) {
        self.position = self.position.saturating_add(len as u64);
    }
}

impl<R: Read + Seek> Read for SeekReader<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(bytes)?;
        self.consume(len);
        Ok(len)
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

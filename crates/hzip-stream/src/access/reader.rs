//! The original data behind [`Read`] and [`Seek`].

use super::index::{Index, Listed, Segment};
use super::position::Mark;
use super::seekable::{ALL, Opened, Seekable};
use crate::error::{Error, Result};
use crate::read::{DecodeOptions, Engine, Input, Step, Watch};
use hzip_chunk::{Buffer, BufferPool, Source};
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
    /// It holds the file, and reads it only where there is no index.
    input: Input<'static, 'static, Seekable<R>>,
    stream: Option<Stream>,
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

/// Members that have no index, being decoded through.
struct Stream {
    engine: Box<Engine>,
    members: Range<u64>,
    position: u64,
}

const HAS_FILE: &str = "the source was made from a reader";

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
            input: Input::new(Source::new(input)),
            stream: None,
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
    pub fn into_inner(self) -> R {
        self.input.source.into_reader().expect(HAS_FILE).reader
    }

    /// The file, for reading elsewhere than the stream has.
    fn file(&mut self) -> &mut Seekable<R> {
        self.stream = None;
        self.input.source.restart().expect(HAS_FILE)
    }

    fn load_frame(&mut self, segment: &Segment) -> Result<()> {
        let position = self.position;
        if self.page.first().is_none_or(|first| first.start != segment.start) {
            self.page = segment.frames_from(Mark::Bytes(0), self.file())?;
        }
        let frame = self.page[self.page.partition_point(|frame| frame.end().bytes <= position)];
        (self.frame, self.frame_bytes) = (Buffer::default(), 0..0);
        let buffers = self.buffers.clone();
        self.frame = frame.decode(self.file(), &buffers)?;
        self.frame_bytes = frame.start.bytes..frame.end().bytes;
        Ok(())
    }

    /// The data at `target`, of the `members` whose data begins at `start`. There is none at their end.
    fn stream_to(&mut self, members: Range<u64>, start: u64, target: u64) -> Result<&[u8]> {
        if self
            .stream
            .as_ref()
            .is_none_or(|stream| stream.members != members || stream.position > target)
        {
            self.file().select(members.clone())?;
        }
        let Stream { engine, position, .. } = self.stream.get_or_insert_with(|| {
            let engine = Box::new(Engine::new(&DecodeOptions::new(), 0, Watch::Nothing));
            Stream { engine, members, position: start }
        });
        loop {
            let passed = (engine.output().len() as u64).min(target - *position);
            engine.consume(passed as usize);
            *position += passed;
            if !engine.output().is_empty() || engine.advance(&mut self.input)? == Step::End {
                return Ok(engine.output());
            }
        }
    }

    fn len(&mut self) -> io::Result<u64> {
        let len = match self.len {
            Some(len) => len,
            None => {
                self.stream_to(ALL, 0, u64::MAX)?;
                self.stream.as_ref().map_or(0, |stream| stream.position)
            }
        };
        Ok(*self.len.insert(len))
    }
}

impl<R: Read + Seek> BufRead for SeekReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let position = self.position;
        if !self.frame_bytes.contains(&position) {
            let Some(index) = &self.index else {
                return Ok(self.stream_to(ALL, 0, position)?);
            };
            let Some(segment) = index.segments_from(Mark::Bytes(position)).first().cloned() else {
                return Ok(&[]);
            };
            if !segment.has_frames() {
                return Ok(self.stream_to(segment.input, segment.start.bytes, position)?);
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

//! Decompressing from a file object, in order or not.

use crate::error::unless_empty;
use crate::file::{File, fill_front, with_bytes};
use crate::input::Input;
use crate::options::{Pool, decoding};
use hzip_stream::{Decoder, Error, SeekReader, Threads, read_header};
use pyo3::prelude::*;
use pyo3::{PyTraverseError, PyVisit};
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::mem;

/// A seek forward by less than this decodes through, which is as quick as decoding a frame or two.
const NEAR: u64 = 4 << 20;

/// The data of a gzip file. It reads the file from front to back, as `gzip` does, and looks for an
/// index only at the first seek that would gain from one.
#[pyclass(module = "hzip._native")]
pub(crate) struct Reader {
    input: Input,
    pool: Pool,
    /// `None` until the file is first read.
    start: Option<Start>,
    /// `None` if it has to start again.
    data: Option<Data>,
    has_sought_index: bool,
    #[pyo3(get)]
    position: u64,
    /// The time in the first header, once that is read.
    #[pyo3(get)]
    mtime: Option<u32>,
}

/// Where the gzip data starts in its file.
#[derive(Clone, Copy)]
enum Start {
    At(u64),
    Unseekable,
}

enum Data {
    Stream(Box<Decoder<File>>),
    Indexed { reader: Box<SeekReader<File>>, len: u64 },
}

#[pymethods]
impl Reader {
    #[new]
    fn new(input: Input, threads: Option<i64>) -> PyResult<Self> {
        Ok(Self {
            input,
            pool: Pool::new(threads)?,
            start: None,
            data: None,
            has_sought_index: false,
            position: 0,
            mtime: None,
        })
    }

    /// Fills the front of a flat view of bytes with the data that is at hand, and returns its length.
    fn readinto(&mut self, view: &Bound<PyAny>) -> PyResult<usize> {
        let len = match self.read_directly(view)? {
            Some(len) => len,
            None => fill_front(view, self.fill(view.py())?)?,
        };
        self.position += len as u64;
        Ok(len)
    }

    /// Writes all the data that is left to a file object.
    fn copy_to(&mut self, py: Python, output: File) -> PyResult<()> {
        while let bytes @ [_, ..] = self.fill(py)? {
            output.put(py, bytes)?;
            self.position += bytes.len() as u64;
        }
        Ok(())
    }

    /// Goes to `target`, or to the end if that comes first, and returns the position.
    fn seek(&mut self, py: Python, target: u64) -> PyResult<u64> {
        self.leave_lost_threads();
        // Many callers ask for the length and then read it all, which only a stream does on all threads.
        let is_rewind = target == 0 && self.position > 0;
        if is_rewind && self.data.take_if(|data| matches!(data, Data::Indexed { .. })).is_some() {
            self.has_sought_index = false;
        }
        if !self.has_sought_index
            && target > 0
            && !(self.position..self.position + NEAR).contains(&target)
        {
            self.seek_index(py)?;
        }
        if let Some(Data::Indexed { len, .. }) = self.data {
            self.position = target.min(len);
        } else {
            self.position = self.position.min(target);
            while let distance @ 1.. = target - self.position
                && let at_hand @ 1.. = self.fill(py)?.len()
            {
                self.position += distance.min(at_hand as u64);
            }
        }
        Ok(self.position)
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&*self.input.file.0)
    }
}

impl Reader {
    fn start(&mut self, py: Python) -> PyResult<Start> {
        Ok(match self.start {
            Some(start) => start,
            None => {
                *self.start.insert(self.input.file.offset(py)?.map_or(Start::Unseekable, Start::At))
            }
        })
    }

    fn leave_lost_threads(&mut self) {
        if self.pool.is_lost() {
            mem::forget(self.data.take());
            self.pool.renew();
            self.has_sought_index = false;
        }
    }

    /// A decoder at the start of the data.
    fn stream(&mut self, py: Python) -> PyResult<Data> {
        let (is_first, start) = (self.start.is_none(), self.start(py)?);
        let mut decoder =
            Decoder::with_options(self.input.file.clone(), &decoding(&self.pool.threads));
        // As `gzip` does, it tries to rewind even a file that does not say that it can.
        let mut offset = 0;
        if let Start::At(start) = start {
            (offset, decoder) = (start, decoder.always_ready());
        }
        if !is_first {
            self.input.file.seek(SeekFrom::Start(offset))?;
        }
        Ok(Data::Stream(decoder.into()))
    }

    /// Turns to the file's index, if it has one.
    fn seek_index(&mut self, py: Python) -> PyResult<()> {
        if self.start.is_none() {
            self.data = Some(self.stream(py)?);
        }
        if let Start::At(start) = self.start(py)? {
            // If this is cut short, the file is at no known offset, and the stream is no use.
            let (stream, offset) = (self.data.take(), self.input.file.stream_position()?);
            self.input.file.seek(SeekFrom::Start(start))?;
            let indexed = py.detach(|| open_indexed(&self.input, &self.pool.threads));
            self.data = match unless_empty(indexed, &self.input.label)? {
                None => self.input.file.seek(SeekFrom::Start(offset)).map(|_| stream)?,
                indexed => {
                    self.input.file.seek(SeekFrom::Start(start))?;
                    let header =
                        unless_empty(read_header(&mut self.input.file), &self.input.label)?;
                    self.mtime = Some(header.mtime().unwrap_or(0));
                    indexed
                }
            };
        }
        self.has_sought_index = true;
        Ok(())
    }

    /// Lets a stream that stands at `position` write to `view` itself, which can spare a copy.
    fn read_directly(&mut self, view: &Bound<PyAny>) -> PyResult<Option<usize>> {
        view.py().check_signals()?;
        self.leave_lost_threads();
        let Some(Data::Stream(decoder)) = &mut self.data else { return Ok(None) };
        decoder.consume(self.position.saturating_sub(decoder.total_out()) as usize);
        if decoder.total_out() != self.position || self.mtime.is_none() {
            return Ok(None);
        }
        let len = with_bytes(view, |bytes| decoder.read(bytes))?;
        unless_empty(len, &self.input.label).map(Some)
    }

    /// The data from `position` on that is at hand. There is none only at the end.
    fn fill(&mut self, py: Python) -> PyResult<&[u8]> {
        py.check_signals()?;
        self.leave_lost_threads();
        let position = self.position;
        self.data.take_if(|data| matches!(data, Data::Stream(it) if it.total_out() > position));
        let data = match self.data.take() {
            Some(data) => data,
            None => self.stream(py)?,
        };
        let (data, mtime) = (self.data.insert(data), &mut self.mtime);
        let bytes = py.detach(move || match data {
            Data::Indexed { reader, .. } => {
                reader.seek(SeekFrom::Start(position))?;
                reader.fill_buf()
            }
            Data::Stream(decoder) => {
                let skipped = skip_to(decoder, position);
                *mtime = decoder.header().map(|header| header.mtime().unwrap_or(0)).or(*mtime);
                skipped.and_then(|()| decoder.fill_buf())
            }
        });
        unless_empty(bytes, &self.input.label)
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.leave_lost_threads();
    }
}

/// Decodes until the data at `position` is at hand, or there is no more.
fn skip_to(decoder: &mut Decoder<File>, position: u64) -> io::Result<()> {
    while let at_hand @ 1.. = decoder.fill_buf()?.len()
        && let distance @ 1.. = position - decoder.total_out()
    {
        decoder.consume(distance.min(at_hand as u64) as usize);
    }
    Ok(())
}

/// A reader of the input and the length of its data, if it has an index.
fn open_indexed(input: &Input, threads: &Threads) -> Result<Option<Data>, Error> {
    let mut reader =
        Box::new(SeekReader::with_options(input.file.clone(), &input.options(threads)?)?);
    if !reader.has_index() {
        return Ok(None);
    }
    let len = reader.seek(SeekFrom::End(0)).map_err(Error::Read)?;
    Ok(Some(Data::Indexed { reader, len }))
}

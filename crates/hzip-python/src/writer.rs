//! Compressing into a file object.

use crate::file::File;
use crate::options::{Pool, encoding};
use hzip_stream::{Encoder, Header, Threads};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PySlice};
use pyo3::{PyTraverseError, PyVisit};
use std::io::{self, Write};
use std::mem;

/// Input is gathered up to this length. Letting go of the GIL for less would cost a program with
/// busy threads a whole switch interval for each line.
const BATCH_LEN: usize = 256 << 10;

/// One gzip member on its way into a file. Dropping it writes nothing.
#[pyclass(module = "hzip._native")]
pub(crate) struct Writer {
    file: File,
    /// It writes to memory, so that an exception never finds it in the middle of a step.
    encoder: Option<Encoder<Vec<u8>>>,
    pool: Pool,
    /// It grows as needed and stays so, and holds `batched` bytes.
    batch: Vec<u8>,
    batched: usize,
    /// How many bytes it has taken.
    #[pyo3(get)]
    position: u64,
}

#[pymethods]
impl Writer {
    /// Writes the header.
    #[new]
    fn new(
        py: Python,
        file: File,
        level: i64,
        name: &[u8],
        mtime: u32,
        threads: Option<i64>,
    ) -> PyResult<Self> {
        let (header, pool) = (Header::new().with_mtime(mtime), Pool::new(threads)?);
        let header = if name.is_empty() { header } else { header.with_name(name) };
        let options = encoding(level, header)?.threads(pool.threads.clone());
        let encoder = Some(Encoder::new(Vec::new(), &options));
        let mut writer = Self { file, encoder, pool, batch: Vec::new(), batched: 0, position: 0 };
        writer.run(py, Encoder::flush)?;
        Ok(writer)
    }

    /// Takes `bytes`, or a flat view of bytes, and returns their count.
    fn write(&mut self, data: &Bound<PyAny>) -> PyResult<usize> {
        let (py, len, mut start) = (data.py(), data.len()?, 0);
        while start < len {
            let end = len.min(start + BATCH_LEN - self.batched);
            let filled = self.batched + end - start;
            self.batch.resize(self.batch.len().max(filled), 0);
            let room = &mut self.batch[self.batched..filled];
            if let Ok(bytes) = data.cast::<PyBytes>() {
                room.copy_from_slice(&bytes.as_bytes()[start..end]);
            } else {
                let piece = data.get_item(PySlice::new(py, start as isize, end as isize, 1))?;
                PyBuffer::get(&piece)?.copy_to_slice(py, room)?;
            }
            self.position += room.len() as u64;
            (start, self.batched) = (end, filled);
            if filled == BATCH_LEN {
                self.run(py, |_| Ok(()))?;
                py.check_signals()?;
            }
        }
        Ok(len)
    }

    /// Writes all input so far. After a `full` flush, no match reaches back over it.
    fn flush(&mut self, py: Python, full: bool) -> PyResult<()> {
        self.run(py, if full { Encoder::end_frame } else { Encoder::flush })
    }

    fn finish(&mut self, py: Python) -> PyResult<()> {
        self.run(py, Encoder::try_finish)
    }

    /// Waits for its threads and ends them, so that a forked child can go on. It leaves the file alone.
    fn end_threads(&mut self, py: Python) -> PyResult<()> {
        self.leak_if_forked();
        if let Some(encoder) = &mut self.encoder
            && self.pool.threads.are_running()
        {
            self.pool.threads = Threads::new(self.pool.threads.count());
            py.detach(|| encoder.set_threads(self.pool.threads.clone()))?;
        }
        Ok(())
    }

    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        visit.call(&*self.file.0)
    }
}

impl Writer {
    /// Compresses the batch and does `step`, without the GIL, and then writes what came of it.
    fn run(
        &mut self,
        py: Python,
        step: fn(&mut Encoder<Vec<u8>>) -> io::Result<()>,
    ) -> PyResult<()> {
        self.leak_if_forked();
        let batch = &self.batch[..mem::take(&mut self.batched)];
        let Some(encoder) = &mut self.encoder else {
            return Err(PyOSError::new_err(
                "cannot go on writing a file whose threads were at work during a fork",
            ));
        };
        py.detach(|| encoder.write_all(batch).and_then(|()| step(encoder)))?;
        self.file.put(py, &mem::take(encoder.get_mut()))
    }

    fn leak_if_forked(&mut self) {
        if self.pool.is_lost() {
            mem::forget(self.encoder.take());
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.leak_if_forked();
    }
}

//! A Python file object as a Rust one.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyBlockingIOError, PyException, PyOSError, PyTypeError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PySlice};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

/// Each call takes the GIL for itself. Clones share one reference, as the collector has to count it.
#[derive(Clone)]
pub(crate) struct File(pub(crate) Arc<Py<PyAny>>);

impl FromPyObject<'_, '_> for File {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        Ok(Self(Arc::new(object.to_owned().unbind())))
    }
}

impl File {
    /// Where it stands, if it says that it can seek.
    pub(crate) fn offset(&self, py: Python) -> PyResult<Option<u64>> {
        let ask = |method| self.0.bind(py).call_method0(method);
        let offset = ask(intern!(py, "seekable")).and_then(|answer| {
            answer.is_truthy()?.then(|| ask(intern!(py, "tell"))?.extract()).transpose()
        });
        match offset {
            Err(error) if error.is_instance_of::<PyException>(py) => Ok(None),
            offset => offset,
        }
    }

    /// Writes all of `bytes`. A raw file may take only some at a time, and many objects return no count.
    pub(crate) fn put(&self, py: Python, mut bytes: &[u8]) -> PyResult<()> {
        while !bytes.is_empty() {
            let count =
                self.0.call_method1(py, intern!(py, "write"), (PyBytes::new(py, bytes),))?;
            let taken = count.extract(py).ok().filter(|&count: &usize| count > 0);
            bytes = taken.and_then(|taken| bytes.get(taken..)).unwrap_or_default();
        }
        Ok(())
    }
}

/// Copies what fits of `bytes` to the front of a flat view of bytes, and returns its length.
pub(crate) fn fill_front(view: &Bound<PyAny>, bytes: &[u8]) -> PyResult<usize> {
    let (py, len) = (view.py(), bytes.len().min(view.len()?));
    let front = view.get_item(PySlice::new(py, 0, len as isize, 1))?;
    PyBuffer::get(&front)?.copy_from_slice(py, &bytes[..len])?;
    Ok(len)
}

/// Lets `fill` write to a flat view of bytes without the GIL, as a file's `readinto` does.
#[allow(unsafe_code)]
pub(crate) fn with_bytes<T: Send>(
    view: &Bound<PyAny>,
    fill: impl FnOnce(&mut [u8]) -> T + Send,
) -> PyResult<T> {
    let buffer = PyBuffer::<u8>::get(view)?;
    let bytes = buffer.as_slice_ptr().filter(|_| !buffer.readonly());
    let mut bytes = bytes.ok_or_else(|| PyTypeError::new_err("readinto() needs writable bytes"))?;
    // SAFETY: The bytes are writable, and stay in place while `buffer` is held. As with any `readinto`,
    // the program may not use them meanwhile.
    let bytes = unsafe { bytes.as_mut() };
    Ok(view.py().detach(|| fill(bytes)))
}

/// Runs `call` with the GIL. Its exception is kept whole, and is never taken for a reason to retry.
fn attached<T>(call: impl FnOnce(Python) -> PyResult<T>) -> io::Result<T> {
    Python::attach(call).map_err(io::Error::other)
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        attached(|py| {
            // Every long job comes by here often, so this is where it answers Ctrl-C.
            py.check_signals()?;
            let bytes: Option<PyBackedBytes> =
                self.0.call_method1(py, intern!(py, "read"), (buffer.len(),))?.extract(py)?;
            let bytes =
                bytes.ok_or_else(|| PyBlockingIOError::new_err("read() has no data yet"))?;
            let too_long = || PyOSError::new_err("read() returned more than was asked for");
            buffer.get_mut(..bytes.len()).ok_or_else(too_long)?.copy_from_slice(&bytes);
            Ok(bytes.len())
        })
    }
}

impl Seek for File {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        attached(|py| {
            let (file, seek) = (self.0.bind(py), intern!(py, "seek"));
            match target {
                SeekFrom::Start(offset) => {
                    return file.call_method1(seek, (offset,)).map(|_| offset);
                }
                SeekFrom::Current(distance) => file.call_method1(seek, (distance, 1))?,
                SeekFrom::End(distance) => file.call_method1(seek, (distance, 2))?,
            };
            file.call_method0(intern!(py, "tell"))?.extract()
        })
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        attached(|py| self.put(py, bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! `compress` and `decompress` of a short input, on the calling thread.

use crate::error::{error, exception, unless_empty};
use crate::options::{decoding, encoding};
use hzip_stream::{Header, Source, Threads};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::cell::Cell;

/// The most room for output that a thread keeps.
const MAX_KEPT: usize = 4 << 20;

thread_local! {
    /// Buffers that were freed after each call would go back to the system, and faulting them in again
    /// takes longer than decoding.
    static SPARE: Cell<Option<(Threads, Vec<u8>)>> = const { Cell::new(None) };
}

/// What `work` writes, with the GIL let go.
fn written<'py>(
    py: Python<'py>,
    work: impl FnOnce(&Threads, &mut Vec<u8>) -> PyResult<()> + Send,
) -> PyResult<Bound<'py, PyBytes>> {
    let (threads, mut output) = SPARE.take().unwrap_or_default();
    py.detach(|| work(&threads, &mut output))?;
    let bytes = PyBytes::new(py, &output);
    output.clear();
    output.shrink_to(MAX_KEPT);
    SPARE.set(Some((threads, output)));
    Ok(bytes)
}

#[pyfunction]
pub(crate) fn compress<'py>(
    py: Python<'py>,
    data: &[u8],
    level: i64,
    mtime: u32,
) -> PyResult<Bound<'py, PyBytes>> {
    // Here, unlike in its `GzipFile`, `gzip` has this exception for a bad level.
    let options = encoding(level, Header::new().with_mtime(mtime))
        .map_err(|bad_level| error::new_err(bad_level.value(py).to_string()))?;
    written(py, |threads, output| {
        let options = options.threads(threads.clone());
        let result = hzip_stream::compress(Source::from_slice(data), output, &options);
        result.map(drop).map_err(|failure| exception(failure, ""))
    })
}

#[pyfunction]
pub(crate) fn decompress<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    written(py, |threads, output| {
        let result = hzip_stream::decompress(Source::from_slice(data), output, &decoding(threads));
        unless_empty(result.map(drop), "")
    })
}

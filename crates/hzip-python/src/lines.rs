//! Lines as a column of Arrow strings.

use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The two buffers of an Arrow string array: 32-bit offsets, and the lines without their ends.
/// As in Spark's text reader, a line ends with LF, CR or CRLF, or with the text.
#[pyfunction]
pub(crate) fn split_lines<'py>(
    py: Python<'py>,
    text: &[u8],
) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>)> {
    if i32::try_from(text.len()).is_err() {
        return Err(PyOverflowError::new_err("a line is longer than 2 GiB"));
    }
    let (mut offsets, mut values) = (vec![0_i32.to_ne_bytes()], Vec::with_capacity(text.len()));
    let mut rest = text;
    while !rest.is_empty() {
        let (line, end) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
        values.extend_from_slice(line);
        offsets.push((values.len() as i32).to_ne_bytes());
        rest = end.strip_prefix(b"\r\n").or(end.get(1..)).unwrap_or_default();
    }
    Ok((PyBytes::new(py, offsets.as_flattened()), PyBytes::new(py, &values)))
}

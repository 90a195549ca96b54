//! Lines as a column of Arrow strings. As in Spark's text reader, a line ends with LF, CR or CRLF, or with the text.

use memchr::{memchr, memchr2, memrchr2};
use pyo3::exceptions::PyOverflowError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The two buffers of an Arrow string array: 32-bit offsets, and the lines without their ends.
pub(crate) type Column<'py> = (Bound<'py, PyBytes>, Bound<'py, PyBytes>);

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Makes columns of a text that comes in pieces, and copies only their lines.
pub(crate) struct Lines {
    /// The start of a line, which earlier pieces have left.
    open: Vec<u8>,
    is_at_file_start: bool,
}

impl Lines {
    pub(crate) fn new(is_at_file_start: bool) -> Self {
        Self { open: Vec::new(), is_at_file_start }
    }

    /// The lines that end in `piece`, if any do. An empty piece ends the text.
    pub(crate) fn add<'py>(
        &mut self,
        py: Python<'py>,
        piece: &[u8],
    ) -> PyResult<Option<Column<'py>>> {
        if i32::try_from(self.open.len() + piece.len()).is_err() {
            return Err(PyOverflowError::new_err("a line is longer than 2 GiB"));
        }
        // A last CR may be half of a CRLF.
        let last_end = memrchr2(b'\n', b'\r', piece.strip_suffix(b"\r").unwrap_or(piece));
        let (ended, rest) = piece.split_at(last_end.map_or(0, |at| at + 1));
        let mut lines = None;
        if !ended.is_empty() || piece.is_empty() && !self.open.is_empty() {
            let (head, body) =
                ended.split_at(memchr(b'\n', ended).map_or(ended.len(), |at| at + 1));
            self.open.extend_from_slice(head);
            let mark =
                if std::mem::take(&mut self.is_at_file_start) { BYTE_ORDER_MARK } else { &[] };
            lines = Some(column(py, [self.open.strip_prefix(mark).unwrap_or(&self.open), body])?);
            self.open.clear();
        }
        self.open.extend_from_slice(rest);
        Ok(lines)
    }
}

/// The column of texts that are whole lines. Arrow passes over the room that their ends leave.
fn column<'py>(py: Python<'py>, texts: [&[u8]; 2]) -> PyResult<Column<'py>> {
    let (mut offsets, mut len) = (vec![0_i32.to_ne_bytes()], 0);
    let values = PyBytes::new_with(py, texts[0].len() + texts[1].len(), |values| {
        for mut rest in texts {
            while !rest.is_empty() {
                let (line, end) = rest.split_at(memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
                values[len..][..line.len()].copy_from_slice(line);
                len += line.len();
                offsets.push((len as i32).to_ne_bytes());
                rest = end.strip_prefix(b"\r\n").or(end.get(1..)).unwrap_or_default();
            }
        }
        Ok(())
    })?;
    Ok((PyBytes::new(py, offsets.as_flattened()), values))
}

//! What one task of a cluster reads: a share of a file that has an index, or all of any file.

use crate::error::{exception, unless_empty};
use crate::file::fill_front;
use crate::input::Input;
use crate::lines::{Column, Lines};
use crate::options::decoding;
use hzip_stream::{Decoder, PartReader, SeekReader, Threads};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use std::io::{self, BufRead};

/// The text of one Arrow batch. Spark spends more on each byte of both shorter and longer ones.
const BATCH_LEN: usize = 1 << 20;

type Text = Box<dyn BufRead + Send + Sync>;

/// Whole lines, decoded on the calling thread, since the engine has a task for each core already.
#[pyclass(module = "hzip._native")]
pub(crate) struct Part {
    text: Text,
    lines: Lines,
    label: String,
}

#[pymethods]
impl Part {
    /// Opens share `number`, from 0, of `count`.
    #[new]
    fn new(py: Python, input: Input, number: u64, count: u64) -> PyResult<Self> {
        let (text, label) = (py.detach(|| open(&input, number, count)), input.label);
        let text = text.map_err(|failure| exception(failure, &label))?.ok_or_else(|| {
            PyOSError::new_err(format!("{label} does not match the index that it was split by"))
        })?;
        Ok(Self { text, lines: Lines::new(number == 0), label })
    }

    /// Fills the front of a flat view of bytes with the data that is at hand, and returns its length.
    fn readinto(&mut self, view: &Bound<PyAny>) -> PyResult<usize> {
        let len = fill_front(view, fill(view.py(), &mut self.text, &self.label)?)?;
        self.text.consume(len);
        Ok(len)
    }

    /// The next lines, or `None` at the end.
    fn read_column<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Column<'py>>> {
        loop {
            let at_hand = fill(py, &mut self.text, &self.label)?;
            let len = at_hand.len().min(BATCH_LEN);
            let column = self.lines.add(py, &at_hand[..len])?;
            self.text.consume(len);
            if column.is_some() || len == 0 {
                return Ok(column);
            }
        }
    }
}

/// Gives `None` for a share of a file with no index. The trailer's CRC is of the whole file, so only an
/// index can vouch for less.
fn open(input: &Input, number: u64, count: u64) -> io::Result<Option<Text>> {
    let (file, threads) = (input.file.clone(), Threads::single());
    if count == 1 {
        return Ok(Some(Box::new(Decoder::with_options(file, &decoding(&threads)))));
    }
    let file = SeekReader::with_options(file, &input.options(&threads)?)?;
    Ok(if file.has_index() {
        Some(Box::new(PartReader::new(file, number + 1, count)?))
    } else {
        None
    })
}

fn fill<'a>(py: Python, text: &'a mut Text, label: &str) -> PyResult<&'a [u8]> {
    unless_empty(py.detach(|| text.fill_buf()), label)
}

//! Jobs that are done in one call.

use crate::error::{exception, unless_empty};
use crate::file::File;
use crate::input::Input;
use crate::options::Pool;
use hzip_stream::{DecodeOptions, Selection, Threads, find_index};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Which data is wanted, counted from 0.
#[derive(FromPyObject)]
pub(crate) enum Wanted {
    #[pyo3(from_item_all)]
    Lines { start: u64, stop: u64 },
    #[pyo3(from_item_all)]
    Tail { tail: u64 },
    #[pyo3(from_item_all)]
    Part { number: u64, count: u64 },
}

/// Writes a selection to `output`.
#[pyfunction]
pub(crate) fn extract(
    py: Python,
    input: Input,
    wanted: Wanted,
    mut output: File,
    threads: Option<i64>,
) -> PyResult<()> {
    let selection = match wanted {
        Wanted::Lines { start, stop } => Selection::lines(start.saturating_add(1)..=stop),
        Wanted::Tail { tail } => Selection::tail(tail),
        Wanted::Part { number, count } => Selection::part(number.saturating_add(1), count)
            .ok_or_else(|| PyValueError::new_err("a part's number must be less than the count"))?,
    };
    let threads = Pool::new(threads)?.threads;
    let run = || {
        hzip_stream::extract(input.file.clone(), &mut output, selection, &input.options(&threads)?)
    };
    unless_empty(py.detach(run).map(drop), &input.label)
}

/// The length of the data, if an index tells it.
#[pyfunction]
pub(crate) fn indexed_size(py: Python, input: Input) -> PyResult<Option<u64>> {
    let found = py.detach(|| find_index(input.file.clone(), &input.options(&Threads::single())?));
    Ok(unless_empty(found, &input.label)?.map(|index| index.original_len))
}

/// Decodes `input`, and writes a side index for it to `output`.
#[pyfunction]
pub(crate) fn write_index(
    py: Python,
    input: Input,
    mut output: File,
    threads: Option<i64>,
) -> PyResult<()> {
    let options = DecodeOptions::new().threads(Pool::new(threads)?.threads);
    let result = py.detach(|| hzip_stream::write_index(input.file.clone(), &mut output, &options));
    result.map(drop).map_err(|failure| exception(failure, &input.label))
}

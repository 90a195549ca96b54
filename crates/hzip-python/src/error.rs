//! Errors, as the exceptions that Python's `gzip` raises for them.

use hzip_stream::{Corruption, Error};
use pyo3::exceptions::{PyEOFError, PyOSError};
use pyo3::prelude::*;
use std::io;

pyo3::import_exception!(gzip, BadGzipFile);
pyo3::import_exception!(zlib, error);

/// The exception for `failure` in the file that is shown as `label`, which may be empty.
/// One that a file object raised comes back as it was.
pub(crate) fn exception(failure: impl Into<io::Error>, label: &str) -> PyErr {
    use Corruption::{Crc, FrameCrc, HeaderCrc, HeaderFlags, Length, Method, Tag, TrailingData};
    let failure = match failure.into().downcast::<Error>() {
        Ok(failure) => failure,
        Err(other) => return other.into(),
    };
    let text = if label.is_empty() { failure.to_string() } else { format!("{label}: {failure}") };
    match failure {
        Error::Truncated { .. } => PyEOFError::new_err(text),
        Error::NotGzip { .. }
        | Error::Corrupt {
            cause: Crc | FrameCrc | HeaderCrc | HeaderFlags | Length | Method | Tag | TrailingData,
            ..
        } => BadGzipFile::new_err(text),
        Error::Corrupt { .. } => error::new_err(text),
        _ => PyOSError::new_err(text),
    }
}

/// Whether `failure` only says that the input is empty, which Python takes for a file of no members.
fn is_empty_input(failure: &io::Error) -> bool {
    let cause = failure.get_ref().and_then(|cause| cause.downcast_ref());
    matches!(cause, Some(Error::Truncated { offset: 0, .. }))
}

/// Takes the result of a read, and forgives an empty input.
pub(crate) fn unless_empty<T: Default>(
    result: Result<T, impl Into<io::Error>>,
    label: &str,
) -> PyResult<T> {
    match result.map_err(Into::into) {
        Err(failure) if is_empty_input(&failure) => Ok(T::default()),
        result => result.map_err(|failure| exception(failure, label)),
    }
}

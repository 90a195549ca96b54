//! Reading one file outside a job, with a job's care.

use std::fs::File;
use std::io::Read;

use crate::change::TrackedReader;
use crate::problem::Cause;
use crate::verdict::{Evidence, Verdict, judge};

/// Gives the result of `read` on the contents of `file`, from its offset. The reader waits if
/// `file` is a non-blocking stream.
///
/// # Errors
/// The file was truncated or rewritten meanwhile, so `read` may have seen what it never held.
pub fn read_file<T>(
    file: &File,
    read: impl FnOnce(&mut (dyn Read + Send)) -> T,
) -> Result<T, Cause> {
    let before = file.metadata()?;
    let mut reader = TrackedReader::new(file, &before);
    let result = read(&mut reader);
    match judge(&Evidence { change: reader.change(false)?, ..Evidence::default() }) {
        Verdict::Fail(cause) => Err(cause),
        _ => Ok(result),
    }
}

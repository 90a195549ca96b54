//! Decompressing into a function that runs on the threads.

use super::options::{DecodeOptions, DecodeSummary};
use super::run;
use crate::error::{Error, Result};
use hzip_chunk::Source;
use std::io;
use std::ops::ControlFlow;

/// Decompresses `source`, and lets each thread `inspect` the text that it has just decoded, while
/// that is in its cache. Then `take` gets each piece and what was found in it, in order, on the
/// calling thread. Gives `None` if `take` breaks.
///
/// Pieces are never empty. They start anywhere, and where depends on the threads and on timing.
/// `inspect` may also see bytes that `take` never gets.
///
/// ```
/// use hzip_stream::{DecodeOptions, EncodeOptions, Source, compress_to_vec, scan};
/// use std::ops::ControlFlow;
///
/// let (gzip, mut lines) = (compress_to_vec(b"one\ntwo\n", &EncodeOptions::new())?, 0);
/// let count = |text: &[u8]| text.iter().filter(|&&byte| byte == b'\n').count();
/// scan(Source::from_slice(&gzip), &DecodeOptions::new(), count, |_, counted| {
///     lines += counted;
///     Ok(ControlFlow::Continue(()))
/// })?;
/// assert_eq!(lines, 2);
/// # Ok::<(), hzip_stream::Error>(())
/// ```
///
/// # Errors
/// Those of [`decompress`](crate::decompress), and [`Error::Write`] for one that `take` returns.
pub fn scan<T: Send + 'static>(
    source: Source<'_>,
    options: &DecodeOptions,
    inspect: impl Fn(&[u8]) -> T + Sync,
    mut take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
) -> Result<Option<DecodeSummary>> {
    run(source, options, |engine| match engine.output() {
        [] => Ok(ControlFlow::Continue(())),
        text => take(text, inspect(text)).map_err(Error::Write),
    })
}

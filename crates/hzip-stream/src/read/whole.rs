//! Decompressing a whole source in one call.

use super::engine::{Engine, Step, Watch};
use super::input::Input;
use super::options::{DecodeOptions, DecodeSummary};
use super::parallel::{Inspect, Lookahead, Note};
use super::pigz;
use crate::error::{Error, Result};
use crate::schedule::Tasks;
use hzip_chunk::Source;
use std::io::{self, Write};
use std::ops::ControlFlow;

/// Decompresses all of `source` to `output`, in bounded memory.
///
/// The verdicts are GNU gzip's. Zeros after the last member are fine, and other bytes there are
/// noted in [`DecodeSummary::trailing_junk`].
///
/// # Errors
/// Reading or writing fails, the input is not valid to its end, or the output exceeds its limit.
/// Whatever was decoded before the fault has then been written, but no checksum vouches for it.
pub fn decompress(
    source: Source,
    output: &mut dyn Write,
    options: &DecodeOptions,
) -> Result<DecodeSummary> {
    let write = |engine: &mut Engine| {
        output.write_all(engine.output()).map(ControlFlow::Continue).map_err(Error::Write)
    };
    let summary = run(source, options, Watch::Nothing, None, write)?;
    output.flush().map_err(Error::Write)?;
    Ok(summary.expect("writing never asks to stop"))
}

/// Decompresses `input` to a new vector. For untrusted input, set [`DecodeOptions::max_output`].
///
/// Bytes after the last member are ignored; [`decompress`] reports them.
///
/// # Errors
/// The input is not valid, or the output exceeds its limit.
pub fn decompress_to_vec(input: &[u8], options: &DecodeOptions) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    decompress(Source::from_slice(input), &mut output, options)?;
    Ok(output)
}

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
/// Those of [`decompress`], and [`Error::Write`] for one that `take` returns.
pub fn scan<T: Send + 'static>(
    source: Source<'_>,
    options: &DecodeOptions,
    inspect: impl Fn(&[u8]) -> T + Sync,
    mut take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
) -> Result<Option<DecodeSummary>> {
    run_inspecting(source, options, Watch::Nothing, inspect, |engine, found| {
        take(engine.output(), found).map_err(Error::Write)
    })
}

/// As [`scan`], but `take` sees the engine, also at the events that it watches.
pub(crate) fn run_inspecting<T: Send + 'static>(
    source: Source<'_>,
    options: &DecodeOptions,
    watch: Watch,
    inspect: impl Fn(&[u8]) -> T + Sync,
    mut take: impl FnMut(&Engine, T) -> Result<ControlFlow<()>>,
) -> Result<Option<DecodeSummary>> {
    let note = |text: &[u8]| Box::new(inspect(text)) as Note;
    run(source, options, watch, Some(&note), |engine| {
        let found = engine.inspected(&inspect);
        take(engine, found)
    })
}

/// Shows `take` the engine at each step. Gives `None` if `take` breaks.
pub(crate) fn run<'a>(
    mut source: Source<'a>,
    options: &DecodeOptions,
    watch: Watch,
    inspect: Inspect<'a>,
    mut take: impl FnMut(&mut Engine) -> Result<ControlFlow<()>>,
) -> Result<Option<DecodeSummary>> {
    source.peek(1).map_err(Error::Read)?;
    let zlib = pigz::zlib_options(&mut source, options)?;
    let options = zlib.as_ref().unwrap_or(options);
    let mut engine = Engine::new(options, source.position(), watch);
    let mut drive = |engine: &mut Engine, input: &mut Input<'_, 'a>| loop {
        match engine.advance(input).or_else(|error| pigz::forgive(error, engine))? {
            Step::Output if take(engine)?.is_continue() => {}
            step => {
                options.progress.report(input.source.position());
                return Ok::<_, Error>(step);
            }
        }
    };
    let mut input = Input::new(source);
    let mut step = drive(&mut engine, &mut input)?;
    let Input { source, .. } = input;
    if step == Step::WantsThreads {
        step = Tasks::scoped(&options.threads, |tasks| {
            let ahead = Some(Lookahead::new(tasks, options, inspect, watch == Watch::Boundaries));
            drive(&mut engine, &mut Input { source, ahead })
        })?;
    }
    Ok((step == Step::End).then_some(engine.summary))
}

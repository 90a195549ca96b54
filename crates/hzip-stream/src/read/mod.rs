//! Decompressing from front to back.

mod ahead;
mod buf_decoder;
mod decoder;
mod engine;
mod follow;
pub(crate) mod header;
mod input;
mod memory;
mod options;
pub(crate) mod piecewise;
mod push_pull;
mod scan;
mod walk;
mod window;
mod workspace;
mod write_decoder;

pub use buf_decoder::BufDecoder;
pub use decoder::Decoder;
pub use header::read_header;
pub use options::{DecodeOptions, DecodeSummary};
pub use scan::scan;
pub use walk::{WalkEvent, walk};
pub use write_decoder::WriteDecoder;

use crate::{Error, Result, Source};
use ahead::Ahead;
use engine::Engine;
use input::Input;
use std::io::Write;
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
    let write = |engine: &Engine| {
        output.write_all(engine.output()).map(ControlFlow::Continue).map_err(Error::Write)
    };
    let summary = run(source, options, write)?.expect("writing never asks to stop");
    output.flush().map_err(Error::Write)?;
    Ok(summary)
}

/// Shows `take` the engine each time that it has output, and perhaps once without. Gives `None` if `take` asks to stop.
fn run<'a>(
    mut source: Source<'a>,
    options: &DecodeOptions,
    mut take: impl FnMut(&Engine) -> Result<ControlFlow<()>>,
) -> Result<Option<DecodeSummary>> {
    let mut engine = Engine::new(options, source.position());
    source.peek(1).map_err(Error::Read)?;
    let (mut more, mut stopped) = (true, false);
    let mut step = |engine: &mut Engine<'a>, input: &mut Input<'_, '_, 'a, _>| {
        let more = engine.advance(input)?;
        stopped = more && take(engine)?.is_break();
        Ok::<_, Error>(more && !stopped)
    };
    while more && !Ahead::would_pay(&source, options) {
        more = step(&mut engine, &mut Input { source: &mut source, ahead: None })?;
    }
    engine.awaits_threads = true;
    while more && engine.awaits_threads {
        more = step(&mut engine, &mut Input { source: &mut source, ahead: None })?;
    }
    if more {
        Ahead::scoped(options, |ahead| {
            let mut input = Input { source: &mut source, ahead: Some(ahead) };
            while step(&mut engine, &mut input)? {}
            Ok::<_, Error>(())
        })?;
    }
    options.progress.report(source.position());
    Ok((!stopped).then_some(engine.summary))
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

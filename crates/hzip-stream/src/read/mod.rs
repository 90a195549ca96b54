//! Decompressing from front to back.

mod ahead;
mod decoder;
mod engine;
pub(crate) mod header;
mod input;
mod options;
mod sums;
mod walk;
mod window;
mod workspace;

pub use decoder::Decoder;
pub use header::read_header;
pub use options::{DecodeOptions, DecodeSummary};
pub use walk::{Event as WalkEvent, walk};

use crate::{Error, Result, Source};
use ahead::Ahead;
use engine::Engine;
use input::Input;
use std::io::{Read, Write};

/// Decompresses all of `source` to `output`, in bounded memory.
///
/// The verdicts are GNU gzip's. Zeros after the last member are fine, and other bytes there are
/// noted in [`DecodeSummary::trailing_junk`].
///
/// # Errors
/// Reading or writing fails, the input is not valid to its end, or the output exceeds its limit.
/// Whatever was decoded before the fault has then been written, but no checksum vouches for it.
pub fn decompress(
    mut source: Source,
    output: &mut dyn Write,
    options: &DecodeOptions,
) -> Result<DecodeSummary> {
    let mut engine = Engine::new(options, source.position());
    source.peek(1).map_err(Error::Read)?;
    let mut more = true;
    while more && !Ahead::would_pay(&source, options) {
        more = write_next(&mut engine, &mut Input { source: &mut source, ahead: None }, output)?;
    }
    if more {
        Ahead::scoped(options, |ahead| {
            let mut input = Input { source: &mut source, ahead: Some(ahead) };
            while write_next(&mut engine, &mut input, output)? {}
            Ok::<_, Error>(())
        })?;
    }
    output.flush().map_err(Error::Write)?;
    options.progress.report(source.position());
    Ok(engine.summary)
}

fn write_next<'a, R: Read>(
    engine: &mut Engine<'a>,
    input: &mut Input<'_, '_, 'a, R>,
    output: &mut dyn Write,
) -> Result<bool> {
    let more = engine.advance(input)?;
    output.write_all(engine.output()).map_err(Error::Write)?;
    Ok(more)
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

//! Compression: a whole source in one call, or a writer.

mod container;
mod encoder;
mod job;
mod options;
mod pipeline;

pub use container::EncodeSummary;
pub use encoder::Encoder;
pub use options::EncodeOptions;

use crate::{Error, Result, Source};
use container::Container;
use hzip_chunk::Chunk;
use job::{Piece, Recipe};
use pipeline::{Jobs, Pipeline};
use std::io::Write;

/// Compresses all of `source` to `output`, and flushes that.
///
/// Only the calling thread reads and writes. An input of one chunk starts no other.
///
/// # Errors
/// The first failure to read, to write or to verify. The output then has no trailer, so no reader
/// takes it for complete.
pub fn compress(
    mut source: Source<'_>,
    output: &mut dyn Write,
    options: &EncodeOptions,
) -> Result<EncodeSummary> {
    let cuts = options.cuts();
    let mut container = Container::new(options);
    if source.peek(cuts.max_len() + 1).map_err(Error::Read)?.len() <= cuts.max_len() {
        let chunk =
            source.overlapping_chunk(cuts.max_len(), cuts.max_len()).map_err(Error::Read)?;
        let piece = compress_chunk(&Recipe::for_whole(options, chunk.len()), chunk, 0)?;
        return container.finish_with_whole(&piece, output);
    }
    let recipe = Recipe::for_chunks(options);
    Jobs::scoped(&options.threads, recipe.budget(&options.threads), |jobs| {
        let mut pipeline = Pipeline { jobs, recipe, container };
        while let Some(chunk) = source.next_chunk(cuts).map_err(Error::Read)? {
            let offset = source.position() - chunk.len() as u64;
            pipeline.submit(move |recipe| compress_chunk(recipe, chunk, offset), output)?;
        }
        pipeline.drain(output)?;
        pipeline.container.finish(output)
    })
}

/// Compresses `input` into a new vector.
///
/// # Errors
/// Only a failure to verify, if [that was asked for](EncodeOptions::verify).
pub fn compress_to_vec(input: &[u8], options: &EncodeOptions) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    compress(Source::from_slice(input), &mut output, options)?;
    Ok(output)
}

fn compress_chunk(recipe: &Recipe, chunk: Chunk<'_>, offset: u64) -> Result<Piece> {
    chunk.with_steady_bytes(|bytes| recipe.compress(bytes, offset)).map_err(Error::Read)?
}

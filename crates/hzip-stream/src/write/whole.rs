//! Compressing a whole source in one call.

use super::chunk::{ChunkCompressor, Shape};
use super::container::{Container, EncodeSummary};
use super::options::EncodeOptions;
use super::pipeline::Pipeline;
use crate::error::{Error, Result};
use crate::schedule::Tasks;
use hzip_chunk::{Chunk, Source};
use std::io::{self, Write};
use std::task::Poll;

/// An input of up to this share of a chunk gets a buffer of its own length.
const SHORT_SHARE: usize = 32;

/// Compresses all of `source` to `output`, and flushes that.
///
/// Only the calling thread writes, and only it reads, unless the source is a [pipe](Source::from_pipe).
/// While such a pipe is quiet, all but the unfinished chunk is written. An input of one chunk starts
/// no thread.
///
/// # Errors
/// The first failure to read, to write or to verify. The output then has no trailer, so no reader
/// takes it for complete.
pub fn compress(
    mut source: Source<'_>,
    output: &mut dyn Write,
    options: &EncodeOptions,
) -> Result<EncodeSummary> {
    let (max_len, buffers) = (options.cuts().max_len(), options.threads.buffers());
    let mut container = Container::new(options);
    source.use_pool(buffers);
    let is_whole = source.peek(max_len + 1).map_err(Error::Read)?.len() <= max_len;
    if is_whole {
        let chunk = source.overlapping_chunk(max_len, max_len).map_err(Error::Read)?;
        // Buffers of many lengths would push one another out of the pool, and leave holes in the heap.
        let len = if chunk.len() > max_len / SHORT_SHARE { max_len } else { chunk.len() };
        let compressor = ChunkCompressor::new(options, Shape::Whole, len, buffers);
        container.add(compressor.compress(chunk.into(), 0)?);
    } else {
        let mut source = Some(source);
        Tasks::scoped(&options.threads, |tasks| {
            let mut pipeline = Pipeline::new(tasks, options, buffers);
            pipeline.write_until(&mut container, output, |pipeline| {
                feed(pipeline, &mut source, options).map_err(Error::Read)
            })
        })?;
    }
    container.end(is_whole);
    container.write_to(output)?;
    output.flush().map_err(Error::Write)?;
    Ok(container.summary())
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

/// Starts the jobs that can start, and returns whether all are done. `input` is taken at its end.
fn feed<'a>(
    pipeline: &mut Pipeline<'_, 'a>,
    input: &mut Option<Source<'a>>,
    options: &EncodeOptions,
) -> io::Result<bool> {
    while let Some(source) = input
        && pipeline.wants_block()
        // The blocks that a pipe's reader has filled take the memory of a slot.
        && pipeline.tasks.has_room(1 + usize::from(source.wakes_caller()))
    {
        match next_block(source, pipeline, options)? {
            Poll::Ready(Some(block)) => pipeline.push(block),
            Poll::Ready(None) => *input = None,
            Poll::Pending => break,
        }
    }
    let is_all_started = input.is_none() && pipeline.end_chunk();
    if is_all_started {
        pipeline.tasks.wind_down();
    }
    Ok(is_all_started && pipeline.is_idle())
}

fn next_block<'a>(
    source: &mut Source<'a>,
    pipeline: &Pipeline<'_, 'a>,
    options: &EncodeOptions,
) -> io::Result<Poll<Option<Chunk<'a>>>> {
    let (cuts, is_parallel) = (options.cuts(), options.threads.count() > 1);
    let mut len = cuts.max_len();
    if is_parallel && !cuts.is_by_content() {
        return source.poll_block(len);
    }
    // A cut by content can be settled before the block that it falls in has come whole.
    if !is_parallel {
        len = pipeline.missing_len().max(1);
    } else if source.peek_ready(len)?.is_pending() && source.wakes_caller() {
        len = source.buffered().len();
        if !(1..=len).contains(&pipeline.missing_len()) {
            return Ok(Poll::Pending);
        }
    }
    let block = source.overlapping_chunk(len, len)?;
    Ok(Poll::Ready((!block.is_empty()).then_some(block)))
}

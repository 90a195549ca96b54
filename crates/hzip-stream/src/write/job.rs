//! Compressing one chunk, on whichever thread.

use super::EncodeOptions;
use crate::checksum::Checksum;
use crate::format::FINAL_BLOCK;
use crate::{Error, Format, Level, Result};
use hzip_block::tag::{FrameInfo, Tag};
use hzip_block::{Encoder, max_frame_len};
use hzip_chunk::{Buffer, BufferPool};
use std::cell::Cell;

/// What the jobs in flight may hold for each thread. With the encoders, 8 threads stay under 64 MiB.
const BUDGET_PER_THREAD: usize = 21 << 18;

/// Fewer threads than this may use as much memory as this many.
const BUDGET_THREADS: usize = 8;

/// Chunks larger than any default were asked for, and so was the memory to keep all threads busy.
const LARGEST_BUDGETED_CHUNK: usize = 4 << 20;

thread_local! {
    /// Kept from job to job and from call to call: its tables cost more to make than a small input
    /// does to compress, and they stay in this core's cache.
    static ENCODER: Cell<Option<Encoder>> = const { Cell::new(None) };
}

/// The form that a chunk is compressed to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// A complete DEFLATE stream.
    Whole,
    /// Blocks that are not final and end on a byte boundary.
    Part,
    /// A tag, then such blocks.
    Frame,
}

/// What a chunk became.
pub(super) struct Piece {
    buffer: Buffer,
    len: usize,
    pub(super) checksum: Checksum,
    pub(super) frame: Option<FrameInfo>,
}

impl Piece {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

/// All that a thread needs to compress a chunk.
#[derive(Clone)]
pub(super) struct Recipe {
    format: Format,
    level: Level,
    shape: Shape,
    verify: bool,
    max_chunk_len: usize,
    buffers: BufferPool,
}

impl Recipe {
    /// For the chunks of an input that has several.
    pub(super) fn for_chunks(options: &EncodeOptions) -> Self {
        let shape = if options.is_tagged() { Shape::Frame } else { Shape::Part };
        Self::new(options, shape, options.cuts().max_len())
    }

    /// For an input that is one chunk of `len` bytes.
    pub(super) fn for_whole(options: &EncodeOptions, len: usize) -> Self {
        Self::new(options, Shape::Whole, len)
    }

    fn new(options: &EncodeOptions, shape: Shape, max_chunk_len: usize) -> Self {
        let EncodeOptions { format, level, verify, .. } = *options;
        Self { format, level, shape, verify, max_chunk_len, buffers: BufferPool::default() }
    }

    /// The most memory that a job holds. Buffers are reused, so the worst case is the only safe one.
    pub(super) fn weight(&self) -> usize {
        self.max_chunk_len + self.buffer_len() * (1 + usize::from(self.verify))
    }

    /// The memory that all jobs in flight may hold.
    pub(super) fn budget(&self, threads: usize) -> usize {
        if self.max_chunk_len > LARGEST_BUDGETED_CHUNK {
            self.weight().saturating_mul(threads.saturating_add(1))
        } else {
            BUDGET_PER_THREAD.saturating_mul(threads.max(BUDGET_THREADS))
        }
    }

    fn buffer_len(&self) -> usize {
        max_frame_len(self.max_chunk_len) + FINAL_BLOCK.len()
    }

    /// Compresses the chunk that starts at `offset` in the input.
    pub(super) fn compress(&self, input: &[u8], offset: u64) -> Result<Piece> {
        let mut buffer = self.buffers.take(self.buffer_len());
        let len = with_encoder(self.level, |encoder| match self.shape {
            Shape::Whole => encoder.deflate(input, &mut buffer),
            Shape::Part => encoder.deflate_part(input, &mut buffer),
            Shape::Frame => encoder.encode_frame(input, &mut buffer),
        })
        .expect("a chunk fits in a frame, and the buffer holds the worst case");
        let frame = match (self.shape, Tag::parse(&buffer[..len])) {
            (Shape::Frame, Some(Tag::Frame(frame))) => Some(frame),
            _ => None,
        };
        let checksum = match frame {
            Some(frame) => Checksum::from_crc(frame.crc, input.len() as u64),
            None => Checksum::of(self.format, input),
        };
        let mut piece = Piece { buffer, len, checksum, frame };
        if self.verify && !self.decodes_to(&mut piece, input) {
            return Err(Error::Verify { offset });
        }
        Ok(piece)
    }

    /// Refuses everything until the block codec has a decoder.
    fn decodes_to(&self, _: &mut Piece, _: &[u8]) -> bool {
        false
    }
}

fn with_encoder<T>(level: Level, work: impl FnOnce(&mut Encoder) -> T) -> T {
    // The slot is gone if this thread is running its destructors.
    let kept =
        ENCODER.try_with(Cell::take).ok().flatten().filter(|encoder| encoder.level() == level);
    let mut encoder = kept.unwrap_or_else(|| Encoder::new(level));
    let result = work(&mut encoder);
    _ = ENCODER.try_with(|slot| slot.set(Some(encoder)));
    result
}

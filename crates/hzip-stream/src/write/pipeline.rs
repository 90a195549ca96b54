//! Blocks of input in, compressed chunks out in order, with jobs on other threads between.
//!
//! With fixed cuts a block is a chunk. With cuts by content, a first job scans each block, and the
//! chunks that the [`Cutter`] then finds are compressed by a second.

use super::chunk::{ChunkCompressor, Compressed, Shape};
use super::container::Container;
use super::options::EncodeOptions;
use crate::error::Result;
use crate::schedule::{Pending, Slots, Tasks};
use hzip_chunk::{BufferPool, Chunk, Cutter, Parts, Scanned};
use std::collections::VecDeque;
use std::io::Write;
use std::sync::Arc;

/// How many chunks may wait to be written for each slot, if they are small enough to need none.
pub(super) const CHUNKS_PER_SLOT: usize = 2;

/// Scanning is at most about this share of the work.
const SCAN_SHARE: usize = 3;

pub(super) struct Pipeline<'pool, 'job> {
    pub(super) tasks: Tasks<'pool, 'job>,
    pub(super) compressor: Arc<ChunkCompressor>,
    max_len: usize,
    cutter: Option<Cutter<'job>>,
    scans: VecDeque<Pending<(Scanned<'job>, Slots)>>,
    jobs: VecDeque<Pending<Result<Compressed>>>,
    /// The bytes that have been pushed, and how many of them are in chunks.
    pushed_len: u64,
    cut_len: u64,
}

impl<'pool, 'job> Pipeline<'pool, 'job> {
    pub(super) fn new(
        tasks: Tasks<'pool, 'job>,
        options: &EncodeOptions,
        buffers: &BufferPool,
    ) -> Self {
        let (cuts, max_len) = (options.cuts(), options.cuts().max_len());
        Self {
            tasks,
            compressor: compressor(options, buffers),
            max_len,
            cutter: cuts.is_by_content().then(|| Cutter::new(max_len)),
            scans: VecDeque::new(),
            jobs: VecDeque::new(),
            pushed_len: 0,
            cut_len: 0,
        }
    }

    /// Changes to the threads of `options`, which `tasks` run on. No job is in flight.
    pub(super) fn set_tasks(&mut self, tasks: Tasks<'pool, 'job>, options: &EncodeOptions) {
        (self.tasks, self.compressor) = (tasks, compressor(options, &self.compressor.buffers));
    }

    /// Whether it has been given any input.
    pub(super) fn has_begun(&self) -> bool {
        self.pushed_len > 0
    }

    /// How many more bytes would settle where the next chunk ends.
    pub(super) fn missing_len(&self) -> usize {
        (self.max_len as u64).saturating_sub(self.pushed_len - self.cut_len) as usize
    }

    /// Starts the jobs that can start, and returns whether there is room for another block.
    pub(super) fn wants_block(&mut self) -> bool {
        self.cut();
        self.has_room() && self.scans.len() < self.tasks.threads.slots().div_ceil(SCAN_SHARE)
    }

    fn has_room(&self) -> bool {
        // The input that waits in the cutter takes the memory of a slot.
        self.tasks.has_room(1 + usize::from(self.cutter.is_some()))
            && self.jobs.len() < CHUNKS_PER_SLOT * self.tasks.threads.slots()
            && (self.jobs.is_empty() || self.tasks.threads.count() > 1)
    }

    /// Takes the next block, which is no longer than a chunk.
    pub(super) fn push(&mut self, block: Chunk<'job>) {
        self.pushed_len += block.len() as u64;
        match &mut self.cutter {
            Some(cutter) => {
                let (block, slots) = (cutter.prepare(block), self.tasks.reserve(1));
                self.scans.push_back(self.tasks.spawn(move || (block.scan(), slots)));
            }
            None => self.compress(block.into()),
        }
    }

    /// Counts input that was compressed elsewhere.
    pub(super) fn skip(&mut self, len: u64) {
        self.pushed_len += len;
        self.cut_len += len;
    }

    fn cut(&mut self) {
        while self.cutter.is_some() {
            let has_room = self.has_room();
            let Some(cutter) = &mut self.cutter else { return };
            if has_room && let Some(chunk) = cutter.cut() {
                self.compress(chunk);
            } else if (cutter.uncut_len() < self.max_len || self.jobs.is_empty())
                && let Some((block, _slots)) = Pending::pop_ready(&mut self.scans)
            {
                cutter.push(block);
            } else {
                return;
            }
        }
    }

    /// Whether all the input is in chunks, but for a rest that is too short to be cut.
    fn is_all_cut(&mut self) -> bool {
        self.cut();
        self.scans.is_empty() && self.missing_len() > 0
    }

    /// Gives that rest back.
    pub(super) fn take_rest(&mut self) -> Parts<'job> {
        self.pushed_len = self.cut_len;
        self.cutter.as_mut().map(Cutter::take_rest).unwrap_or_default()
    }

    /// Ends a chunk with the input so far. Returns false if scans have to be waited for first.
    pub(super) fn end_chunk(&mut self) -> bool {
        let is_all_cut = self.is_all_cut();
        if is_all_cut && self.cut_len < self.pushed_len {
            let rest = self.cutter.as_mut().expect("only a cutter leaves a rest").take_rest();
            self.compress(rest);
        }
        is_all_cut
    }

    fn compress(&mut self, chunk: Parts<'job>) {
        let (compressor, offset, slots) =
            (Arc::clone(&self.compressor), self.cut_len, self.tasks.reserve(1));
        self.cut_len += chunk.len() as u64;
        self.jobs.push_back(self.tasks.spawn(move || {
            let mut compressed = compressor.compress(chunk, offset)?;
            compressed.hold(slots, compressor.buffer_len);
            Ok(compressed)
        }));
    }

    /// Writes chunks as they become ready, until none is and `advance` says that its goal is reached.
    /// That starts what can start, so this waits only when there is nothing to start or to write.
    pub(super) fn write_until(
        &mut self,
        container: &mut Container,
        output: &mut dyn Write,
        mut advance: impl FnMut(&mut Self) -> Result<bool>,
    ) -> Result<()> {
        loop {
            container.write_to(output)?;
            let is_reached = advance(self)?;
            match Pending::pop_ready(&mut self.jobs) {
                Some(chunk) => container.add(chunk?),
                None if is_reached => return Ok(()),
                None => self.tasks.wait(),
            }
        }
    }

    /// Writes all the input, but for a rest that is too short to be cut.
    pub(super) fn drain(
        &mut self,
        container: &mut Container,
        output: &mut dyn Write,
    ) -> Result<()> {
        self.write_until(container, output, |it| Ok(it.is_all_cut() && it.is_idle()))
    }

    /// Whether no job is in flight.
    pub(super) fn is_idle(&self) -> bool {
        self.jobs.is_empty() && self.scans.is_empty()
    }
}

fn compressor(options: &EncodeOptions, buffers: &BufferPool) -> Arc<ChunkCompressor> {
    let shape = if options.is_tagged() { Shape::Frame } else { Shape::Part };
    Arc::new(ChunkCompressor::new(options, shape, options.cuts().max_len(), buffers))
}

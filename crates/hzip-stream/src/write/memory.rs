//! What compressing costs in jobs and in memory.

use super::chunk::SMALL_SHARE;
use super::options::EncodeOptions;
use super::pipeline::CHUNKS_PER_SLOT;
use crate::schedule::slots_for;
use hzip_block::{Encoder, max_frame_len};

/// The blocks that a pipe's reader has filled or is filling, and the one that waits to be cut.
const BLOCKS_BEING_READ: u64 = 3;

/// A buffer is a little longer than it was asked to be.
const BUFFER_SLACK: usize = 64 << 10;

impl EncodeOptions {
    /// How many jobs an input of `len` bytes can keep busy, for [`for_each_input`](crate::for_each_input).
    pub fn jobs_in(&self, len: u64) -> usize {
        len.div_ceil(self.cuts().max_len() as u64).try_into().unwrap_or(usize::MAX)
    }

    /// The most memory, in bytes, that compressing with these options takes on any number of
    /// threads, whatever the data and however many inputs there are.
    pub fn memory(&self) -> impl Fn(usize) -> u64 + use<> {
        let buffer = (max_frame_len(self.cuts().max_len()) + BUFFER_SLACK) as u64;
        // A job that runs has its output beside its input, and perhaps that decoded again.
        let running = Encoder::memory(self.level) as u64 + buffer * (1 + u64::from(self.verify));
        let slot = buffer + buffer * (CHUNKS_PER_SLOT - 1) as u64 / SMALL_SHARE as u64;
        move |threads| {
            threads as u64 * running + slots_for(threads) as u64 * slot + BLOCKS_BEING_READ * buffer
        }
    }
}

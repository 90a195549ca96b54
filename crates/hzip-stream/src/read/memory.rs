//! What decompressing costs in jobs and in memory.

use super::options::{DecodeOptions, PIECE_LEN};
use crate::frames::SLOT_MEMORY;
use crate::schedule::slots_for;

/// A thread's inflaters and its small buffers.
const THREAD_MEMORY: u64 = 2 << 20;

/// A piece that is being cut from a pipe.
const READING_MEMORY: u64 = 10 << 20;

impl DecodeOptions {
    /// How many jobs a compressed input of `len` bytes can keep busy, for
    /// [`for_each_input`](crate::for_each_input).
    pub fn jobs_in(&self, len: u64) -> usize {
        if len <= PIECE_LEN as u64 {
            1
        } else {
            (len / (PIECE_LEN as u64 / 2)).try_into().unwrap_or(usize::MAX)
        }
    }

    /// The most memory, in bytes, that decompressing takes on any number of threads, whatever the
    /// data. Files with the default chunks take a third of it.
    pub fn memory(&self) -> impl Fn(usize) -> u64 + use<> {
        |threads| match threads {
            ..2 => THREAD_MEMORY,
            _ => {
                threads as u64 * THREAD_MEMORY
                    + slots_for(threads) as u64 * SLOT_MEMORY as u64
                    + READING_MEMORY
            }
        }
    }
}

//! How much memory a stream may keep.

use hzip_freq::alphabet::WINDOW;

use crate::batch::{LOOKAHEAD, MAX_BATCH, OVERLAP};

/// The bounds of a [`Parser`](crate::Parser)'s window and tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How far back a match may reach: a power of two, up to 32 KiB.
    pub history: usize,
    /// As zlib's `memLevel`, from 1 to 9. With none, each level has all that it can use.
    pub memory_level: Option<u8>,
}

impl Limits {
    /// The whole window, and no bound on memory.
    pub const NONE: Self = Self { history: WINDOW, memory_level: None };

    /// log2 of the size of each of the chain parser's two tables of heads.
    pub(crate) fn head_bits(self) -> u32 {
        u32::from(self.memory_level.unwrap_or(9)) + 6
    }

    /// How many 32-bit words the tables may take. It is what zlib's `head` and `prev` take.
    pub(crate) fn table_words(self) -> Option<usize> {
        self.memory_level.map(|_| self.history / 2 + (1 << self.head_bits()))
    }

    /// The capacity of the window. A longer one slides less often.
    #[inline]
    pub(crate) fn window_len(self) -> usize {
        self.history + self.history.max(1024) + self.memory_level.map_or(2 * WINDOW, |_| 0)
    }

    /// The most bytes of a batch. Even if they do not compress, they fit where zlib keeps its tokens.
    #[inline]
    pub(crate) fn max_batch(self) -> usize {
        let room = self.window_len() - self.history - OVERLAP - LOOKAHEAD;
        MAX_BATCH.min(room).min(1024.max(2 << self.head_bits()))
    }

    /// The most bytes that the tokens of a batch cover.
    pub fn max_covered(self) -> usize {
        OVERLAP + self.max_batch() + LOOKAHEAD
    }

    /// Whether the batch passes can run. They need a window of 64 KiB, and large tables.
    pub(crate) fn allow_passes(self) -> bool {
        self.history == WINDOW && self.max_batch() == MAX_BATCH
    }
}

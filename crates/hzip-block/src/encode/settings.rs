//! How a stream is compressed, and why a setting may be refused.

use core::fmt;

use hzip_cpu::memory::OutOfMemory;
use hzip_lz77::{Effort, Limits};

use super::level::Level;

/// A restriction on how a level works, as in zlib. For `Z_HUFFMAN_ONLY` there is [`Level::HUFFMAN_ONLY`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// None.
    #[default]
    Default,
    /// Only runs of one byte become matches: `Z_RLE`.
    Runs,
    /// No block has codes of its own: `Z_FIXED`.
    Fixed,
}

/// All that a deflater's output depends on, apart from the input and the flushes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Settings {
    pub level: Level,
    pub strategy: Strategy,
    pub max_chain: Option<u16>,
    pub limits: Limits,
    /// Whether the level may take its quick plan.
    pub may_be_quick: bool,
}

impl Settings {
    /// The settings of a whole buffer.
    pub const fn unbounded(level: Level) -> Self {
        Self {
            level,
            strategy: Strategy::Default,
            max_chain: None,
            limits: Limits::NONE,
            may_be_quick: true,
        }
    }

    pub fn effort(&self) -> Effort {
        match (self.level.number(), self.strategy, self.max_chain) {
            (Some(0), ..) => Effort::STORED,
            (None, ..) => Effort::LITERALS,
            (_, Strategy::Runs, _) => Effort::RUNS,
            (.., Some(max_chain)) => Effort::of_chain(max_chain),
            (Some(number), ..) if self.may_be_quick => Effort::of_level(number, self.limits),
            (Some(number), ..) => Effort::of_level(number, self.limits).without_quick_plan(),
        }
    }

    /// How many bytes of tokens and of output may wait between calls, if that has a bound. With the
    /// segments they take what zlib's `pending_buf` does.
    pub fn backlog(&self) -> Option<usize> {
        self.limits.memory_level.map(|level| (228 << level).max(2048))
    }
}

/// Why a [`Compress`](crate::Compress) refused a setting. It is then as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SettingError {
    /// The stream has begun. Settings come first, or after a reset.
    Started,
    /// The window's size is not from 8 to 15 bits.
    WindowBits,
    /// The memory level is not from 1 to 9.
    MemoryLevel,
    /// Input waits to be compressed, or output to be taken. Flush first.
    NotFlushed,
    /// More than 16 bits were given at once.
    TooManyBits,
    /// The stream's allocator has refused.
    OutOfMemory,
    /// The format has no place for it: gzip for a dictionary, or the others for a gzip header.
    Format,
}

impl fmt::Display for SettingError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Started => "the stream has already begun",
            Self::WindowBits => "a window has from 8 to 15 bits",
            Self::MemoryLevel => "a memory level is from 1 to 9",
            Self::NotFlushed => "the stream has not been flushed",
            Self::TooManyBits => "at most 16 bits can be added at once",
            Self::OutOfMemory => "out of memory",
            Self::Format => "the stream's format has no such setting",
        })
    }
}

impl core::error::Error for SettingError {}

impl From<OutOfMemory> for SettingError {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

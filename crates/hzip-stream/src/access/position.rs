//! Places in the original data.

use hzip_block::tag::FrameInfo;
use hzip_freq::count_newlines;
use std::ops::{Add, AddAssign, Range};

/// How many bytes, and how many line feeds, come before a place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Position {
    pub(super) bytes: u64,
    pub(super) newlines: u64,
}

impl Position {
    pub(super) fn after(bytes: &[u8]) -> Self {
        Self { bytes: bytes.len() as u64, newlines: count_newlines(bytes) as u64 }
    }

    pub(super) fn after_frame(frame: &FrameInfo) -> Self {
        Self { bytes: frame.original_len.into(), newlines: frame.newlines.into() }
    }
}

impl Add for Position {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { bytes: self.bytes + other.bytes, newlines: self.newlines + other.newlines }
    }
}

impl AddAssign for Position {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A place that is named by what the data holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    /// After this many bytes.
    Bytes(u64),
    /// After this many line feeds.
    Newlines(u64),
    /// The first start of a line at or after this many bytes.
    LineFrom(u64),
}

impl Mark {
    /// Whether the counts alone show that the mark lies beyond `position`.
    pub(super) fn is_beyond(self, position: Position) -> bool {
        match self {
            Self::Bytes(count) | Self::LineFrom(count) => count > position.bytes,
            Self::Newlines(count) => count > position.newlines,
        }
    }

    /// Whether reading from the mark needs nothing before `position`.
    pub(super) fn can_skip_to(self, position: Position) -> bool {
        self.is_beyond(position) || self == Self::Bytes(position.bytes)
    }

    /// Where the mark is in `bytes`, which run from `start` to `end`. One already passed is at 0.
    fn find(self, bytes: &[u8], start: Position, end: Position) -> Option<usize> {
        if self.is_beyond(end) {
            return None;
        }
        match self {
            Self::Bytes(count) => Some(count.saturating_sub(start.bytes) as usize),
            Self::Newlines(count) if count <= start.newlines => Some(0),
            Self::Newlines(count) => memchr::memchr_iter(b'\n', bytes)
                .nth((count - start.newlines - 1) as usize)
                .map(|at| at + 1),
            Self::LineFrom(0) => Some(0),
            Self::LineFrom(count) => {
                let from = (count - 1).saturating_sub(start.bytes) as usize;
                memchr::memchr(b'\n', &bytes[from..]).map(|at| from + at + 1)
            }
        }
    }
}

/// Picks what lies between two marks out of data that passes by.
pub(super) struct Selector {
    pub(super) from: Mark,
    pub(super) to: Mark,
    /// Where the next data starts. It may be moved on as far as [`Mark::can_skip_to`] allows.
    pub(super) position: Position,
    is_open: bool,
    pub(super) is_done: bool,
}

impl Selector {
    pub(super) fn new(from: Mark, to: Mark) -> Self {
        let is_done = match (from, to) {
            (Mark::Bytes(from), Mark::Bytes(to))
            | (Mark::Newlines(from), Mark::Newlines(to))
            | (Mark::LineFrom(from), Mark::LineFrom(to)) => from >= to,
            _ => false,
        };
        Self { from, to, position: Position::default(), is_open: false, is_done }
    }

    /// The part of the next `bytes` that is selected. `len` is their [`Position::after`].
    pub(super) fn select<'a>(&mut self, bytes: &'a [u8], len: Position) -> &'a [u8] {
        &bytes[self.select_range(bytes, len)]
    }

    /// Where that part is. Until the selection starts, it is at the end of `bytes`.
    pub(super) fn select_range(&mut self, bytes: &[u8], len: Position) -> Range<usize> {
        let (start, end) = (self.position, self.position + len);
        self.position = end;
        if self.is_done {
            return 0..0;
        }
        let from = if self.is_open { Some(0) } else { self.from.find(bytes, start, end) };
        let Some(from) = from else {
            // A share that lies wholly inside one line is empty, however long the line goes on.
            self.is_done = !self.to.is_beyond(end);
            return bytes.len()..bytes.len();
        };
        let to = self.to.find(bytes, start, end);
        (self.is_open, self.is_done) = (true, to.is_some());
        from..to.unwrap_or(bytes.len()).max(from)
    }
}

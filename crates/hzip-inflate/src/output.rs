//! Where inflated bytes go, and what matches can reach there.
#![allow(unsafe_code)]

use crate::copy::{PIECE_BYTES, copy_match};
use crate::running_crc::RunningCrc;

/// A buffer with the latest output, and room for more. It may be a ring.
#[derive(Debug)]
pub struct Output<'a> {
    /// Those past `written` may be overwritten, also past the `limit`. Once a ring has wrapped, only
    /// [`Self::SLACK`] are.
    pub bytes: &'a mut [u8],
    /// Where the next byte goes. Matches may reach all before it.
    pub written: usize,
    /// Where writing stops.
    pub limit: usize,
    /// In a ring, how many bytes at its end come before its first, for matches to reach.
    pub wrapped: usize,
    /// A checksum to move on, if one is wanted.
    pub sum: Option<RunningCrc>,
}

impl<'a> Output<'a> {
    /// A ring must be this much longer than its window, and this much past the limit saves time.
    pub const SLACK: usize = 2 * PIECE_BYTES;

    /// All of `bytes`, after the first `written`.
    pub fn new(bytes: &'a mut [u8], written: usize) -> Self {
        Self { limit: bytes.len(), bytes, written, wrapped: 0, sum: None }
    }

    #[inline(always)]
    pub(crate) fn room(&self) -> usize {
        self.limit - self.written
    }

    /// The greatest distance that the next match may have.
    #[inline(always)]
    pub(crate) fn reach(&self) -> usize {
        match self.wrapped {
            0 => self.written,
            _ => (self.written + self.wrapped).min(self.bytes.len().saturating_sub(Self::SLACK)),
        }
    }

    /// Appends `len` bytes from `distance` back, which is in reach. There is room for them.
    #[inline(always)]
    pub(crate) fn repeat(&mut self, distance: usize, len: usize) {
        let (mut to, end, size) = (self.written, self.written + len, self.bytes.len());
        if distance > to {
            let (from, count) = (size + to - distance, len.min(distance - to));
            self.bytes.copy_within(from..from + count, to);
            to += count;
        }
        if to < end && end + PIECE_BYTES <= size {
            assert!((1..=to).contains(&distance));
            let bytes = self.bytes.as_mut_ptr();
            // SAFETY: the source is before the target, and a piece fits after the end.
            unsafe { copy_match(bytes.add(to - distance), bytes.add(to), end - to) };
        } else {
            (to..end).for_each(|to| self.bytes[to] = self.bytes[to - distance]);
        }
        self.written = end;
    }
}

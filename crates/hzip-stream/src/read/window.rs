//! The small buffer that serial output goes through, and stays in cache in.

use super::follow::Follow;
use hzip_block::container::Checksum;
use hzip_freq::alphabet::WINDOW;
use hzip_inflate::Positions;
use std::ops::Range;

/// How much is decoded between two writes. The history moves by about this much, and some
/// processors copy ten times slower over a distance just short of a whole number of pages.
const BATCH_LEN: usize = (256 << 10) + 2048;
pub(super) const BUFFER_LEN: usize = WINDOW + BATCH_LEN;

/// With less room than this, the history is moved.
const MIN_ROOM: usize = BATCH_LEN / 4;

/// Positions in a buffer of [`BUFFER_LEN`] bytes.
#[derive(Default)]
pub(super) struct Window {
    /// Matches may reach back to here.
    floor: usize,
    /// Up to here, bytes are in the checksum.
    summed: usize,
    /// Up to here, bytes are handed out.
    released: usize,
    written: usize,
}

impl Window {
    /// Forgets the history.
    pub(super) fn start_member(&mut self) {
        self.floor = self.written;
    }

    pub(super) fn room(&self) -> usize {
        BUFFER_LEN - self.written
    }

    /// The bytes that the next match may reach.
    pub(super) fn history<'b>(&self, buffer: &'b [u8]) -> &'b [u8] {
        &buffer[self.floor.max(self.written.saturating_sub(WINDOW))..self.written]
    }

    /// Lets `decode` write to a buffer that starts with the history, and add some of that to `sum`.
    pub(super) fn write<T>(
        &mut self,
        buffer: &mut [u8],
        sum: &mut Checksum,
        decode: impl FnOnce(&mut [u8], &mut Positions) -> T,
    ) -> T {
        let (mut summed, mut written) = (self.summed - self.floor, self.written - self.floor);
        let result = sum.follow(&mut summed, &mut written, |progress| {
            decode(&mut buffer[self.floor..], progress)
        });
        (self.summed, self.written) = (self.floor + summed, self.floor + written);
        result
    }

    /// Appends as much of `bytes` as fits, which needs no checksum, and returns how much that is.
    pub(super) fn append_summed(&mut self, buffer: &mut [u8], bytes: &[u8]) -> usize {
        debug_assert_eq!(self.summed, self.written);
        let len = bytes.len().min(self.room());
        buffer[self.written..][..len].copy_from_slice(&bytes[..len]);
        self.written += len;
        self.summed = self.written;
        len
    }

    /// Makes the end of `bytes`, which are handed out from elsewhere, the history.
    pub(super) fn replace_history(&mut self, buffer: &mut [u8], bytes: &[u8]) {
        debug_assert_eq!(self.released, self.written);
        buffer[..WINDOW].copy_from_slice(&bytes[bytes.len() - WINDOW..]);
        *self = Self { floor: 0, summed: WINDOW, released: WINDOW, written: WINDOW };
    }

    /// The bytes that have yet to go into the checksum.
    pub(super) fn take_unsummed(&mut self) -> Range<usize> {
        std::mem::replace(&mut self.summed, self.written)..self.written
    }

    pub(super) fn has_unreleased(&self) -> bool {
        self.released < self.written
    }

    /// The bytes that have yet to be handed out.
    pub(super) fn take_unreleased(&mut self) -> Range<usize> {
        std::mem::replace(&mut self.released, self.written)..self.written
    }

    /// Moves the history to the front if room is short. All that is handed out must be done with.
    pub(super) fn make_room(&mut self, buffer: &mut [u8]) {
        if self.room() < MIN_ROOM && !self.has_unreleased() {
            let kept = self.history(buffer).len();
            buffer.copy_within(self.written - kept..self.written, 0);
            *self = Self { floor: 0, summed: kept, released: kept, written: kept };
        }
    }
}

//! The small buffer that serial output goes through, and stays in cache in.

use hzip_freq::alphabet::WINDOW;
use std::ops::Range;

/// How much is decoded between two writes. The history moves by about this much, and some
/// processors copy ten times slower over a distance just short of a whole number of pages.
const BATCH_LEN: usize = (256 << 10) + 2048;
pub(super) const BUFFER_LEN: usize = WINDOW + BATCH_LEN;

/// With less room than this, the history is moved.
const MIN_ROOM: usize = BATCH_LEN / 4;
const _: () = assert!(MIN_ROOM >= hzip_legacy::MIN_OUTPUT_LEN);

/// Positions in a buffer of [`BUFFER_LEN`] bytes.
#[derive(Default)]
pub(super) struct Window {
    /// Matches may reach back to here.
    floor: usize,
    /// Up to here, bytes are handed out.
    released: usize,
    written: usize,
}

impl Window {
    pub(super) fn room(&self) -> usize {
        BUFFER_LEN - self.written
    }

    /// The bytes that the next match may reach.
    pub(super) fn history<'b>(&self, buffer: &'b [u8]) -> &'b [u8] {
        &buffer[self.floor.max(self.written.saturating_sub(WINDOW))..self.written]
    }

    /// A buffer to write on in, and how much history it starts with.
    pub(super) fn open<'b>(&self, buffer: &'b mut [u8]) -> (&'b mut [u8], usize) {
        (&mut buffer[self.floor..], self.written - self.floor)
    }

    /// Notes how far that was `written`, and that matches may reach only the last `history_len` bytes.
    pub(super) fn close(&mut self, written: usize, history_len: usize) {
        self.written = self.floor + written;
        self.floor = self.floor.max(self.written.saturating_sub(history_len));
    }

    /// Appends `bytes`, for which there is room.
    pub(super) fn append(&mut self, buffer: &mut [u8], bytes: &[u8]) {
        buffer[self.written..][..bytes.len()].copy_from_slice(bytes);
        self.written += bytes.len();
    }

    /// Adds `bytes`, which are handed out from elsewhere, to the history. All before them is out.
    pub(super) fn remember(&mut self, buffer: &mut [u8], bytes: &[u8]) {
        if bytes.len() >= WINDOW {
            *self = Self::default();
        }
        self.append(buffer, &bytes[bytes.len().saturating_sub(WINDOW)..]);
        self.released = self.written;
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
            *self = Self { floor: 0, released: kept, written: kept };
        }
    }
}

//! The small buffer that serial output goes through, and stays in cache in.

use crate::legacy;
use crate::workspace::{Lease, Workspace};
use hzip_block::Status;
use hzip_block::decode::{Event, Failure, Machine};
use hzip_freq::alphabet::WINDOW;
use hzip_inflate::Inflater;
use std::ops::Range;

/// How much is decoded between two writes. The history moves by about this much, and some
/// processors copy ten times slower over a distance just short of a whole number of pages.
const BATCH_LEN: usize = (256 << 10) + 2048;
const BUFFER_LEN: usize = WINDOW + BATCH_LEN;

/// A new buffer is this short until it is half full, so that a short input pays for no more.
const FIRST_LEN: usize = 8 << 10;

/// With less room than this, the history is moved.
const MIN_ROOM: usize = BATCH_LEN / 4;
const _: () = assert!(MIN_ROOM >= legacy::MIN_OUTPUT_LEN);

/// The latest output, and the inflater that adds to it.
pub(crate) struct Window {
    workspace: Lease,
    /// Matches may reach back to here.
    floor: usize,
    /// Up to here, bytes are handed out.
    released: usize,
    written: usize,
}

impl Window {
    pub(crate) fn new() -> Self {
        let mut workspace = Lease::unequipped();
        let len = workspace.buffer.len().max(FIRST_LEN);
        workspace.buffer.resize(len, 0);
        Self { workspace, floor: 0, released: 0, written: 0 }
    }

    fn grow(&mut self) {
        self.workspace.buffer.resize(BUFFER_LEN, 0);
        self.workspace.equip();
    }

    /// Whether it has its whole buffer, and its inflater the tables for long inputs.
    pub(super) fn has_grown(&self) -> bool {
        self.workspace.buffer.len() >= BUFFER_LEN
    }

    pub(crate) fn clear(&mut self) {
        (self.floor, self.released, self.written) = (0, 0, 0);
    }

    pub(crate) fn inflater(&mut self) -> &mut Inflater {
        self.workspace.decoder.inflater_mut()
    }

    pub(super) fn room(&self) -> usize {
        BUFFER_LEN - self.written
    }

    /// Bytes that have been [taken](Self::take_unreleased).
    pub(crate) fn bytes(&self, range: Range<usize>) -> &[u8] {
        &self.workspace.buffer[range]
    }

    /// The bytes that the next match may reach.
    pub(super) fn history(&self) -> &[u8] {
        self.bytes(self.floor.max(self.written.saturating_sub(WINDOW))..self.written)
    }

    /// Has `machine` write on, up to its next event.
    #[inline(always)]
    pub(crate) fn step(
        &mut self,
        machine: &mut Machine,
        input: &[u8],
        ended: bool,
    ) -> Result<Event, Failure> {
        let Workspace { decoder, buffer, .. } = &mut *self.workspace;
        let (output, mut written) = (&mut buffer[self.floor..], self.written - self.floor);
        let result = machine.step(decoder.inflater_mut(), input, ended, output, &mut written);
        self.written = self.floor + written;
        self.floor = self.floor.max(self.written.saturating_sub(machine.history_len()));
        result
    }

    /// As [`step`](Self::step), for a format whose decoder keeps its own history.
    pub(super) fn step_legacy(
        &mut self,
        decoder: &mut legacy::Decoder,
        input: &[u8],
        ended: bool,
    ) -> Result<Status, Failure> {
        self.grow();
        let status = decoder.step(input, ended, &mut self.workspace.buffer, &mut self.written);
        self.floor = self.written;
        status
    }

    /// Appends `bytes`, for which there is room.
    pub(super) fn append(&mut self, bytes: &[u8]) {
        self.grow();
        self.workspace.buffer[self.written..][..bytes.len()].copy_from_slice(bytes);
        self.written += bytes.len();
    }

    /// Adds `bytes`, which are handed out from elsewhere, to the history. All before them is out.
    pub(crate) fn remember(&mut self, bytes: &[u8]) {
        if bytes.len() >= WINDOW {
            self.clear();
        }
        self.append(&bytes[bytes.len().saturating_sub(WINDOW)..]);
        self.released = self.written;
    }

    pub(super) fn has_unreleased(&self) -> bool {
        self.released < self.written
    }

    /// The bytes that have yet to be handed out.
    pub(crate) fn take_unreleased(&mut self) -> Range<usize> {
        std::mem::replace(&mut self.released, self.written)..self.written
    }

    /// Moves the history to the front if room is short. All that is handed out must be done with.
    pub(crate) fn make_room(&mut self) {
        if self.written > FIRST_LEN / 2 {
            self.grow();
        }
        if self.room() < MIN_ROOM && !self.has_unreleased() {
            let kept = self.history().len();
            self.workspace.buffer.copy_within(self.written - kept..self.written, 0);
            (self.floor, self.released, self.written) = (0, kept, kept);
        }
    }
}

//! What zlib offers to programs that work on a stream's bits and blocks: indexers, joiners, rescuers.

use super::Decompress;
use crate::decode::failure::Failure;
use hzip_inflate::{BlockHeader, Mark};

/// The end of an empty stored block, with which a sync or full flush ends.
const MARKER: [u8; 4] = [0, 0, 0xff, 0xff];
/// The most bits that may be pending after priming.
const MAX_PRIMED_BITS: usize = 32;

impl Decompress {
    /// How many bits it has consumed and not used. At a [boundary](super::Stop::Boundary), and
    /// whenever the output is full, those are the fewer than 8 that are left of the last byte.
    pub fn pending_bits(&self) -> usize {
        8 * self.unread.bytes().len() - (self.machine.position() % 8) as usize
    }

    /// Puts the low `count` bits of `value` before the next input, as `inflatePrime` does. So decoding
    /// can start at a block that starts within a byte.
    ///
    /// It returns false, and does nothing, if more than 32 bits would be pending, or a part of a byte
    /// where only whole ones can come.
    #[must_use]
    pub fn prime(&mut self, count: u8, value: u32) -> bool {
        let (pending, count) = (self.pending_bits(), usize::from(count));
        let takes_bits =
            self.machine.is_before_block() || matches!(self.mark(), Mark::Coded { .. });
        if pending + count > MAX_PRIMED_BITS || !takes_bits && !count.is_multiple_of(8) {
            return false;
        }
        let held = self.unread.bytes().iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
        let added = u64::from(value) & ((1 << count) - 1);
        let bits = held >> (self.machine.position() % 8) | added << pending;
        // They must end where a byte does.
        let len = (pending + count).div_ceil(8);
        let first_bit = 8 * len - (pending + count);
        self.drop_pending_bits();
        self.unread.extend(&(bits << first_bit).to_le_bytes()[..len]);
        self.machine.set_bit(first_bit as u64);
        true
    }

    /// Forgets the [pending bits](Self::pending_bits).
    pub fn drop_pending_bits(&mut self) {
        self.unread.clear();
        self.machine.set_bit(0);
        self.ticket = None;
    }

    /// The header of the latest block.
    pub fn block_header(&self) -> BlockHeader {
        self.inflater.block_header()
    }

    /// Where it stands in a block, as `inflateMark` tells. The pending bits come after that place.
    pub fn mark(&self) -> Mark {
        self.inflater.mark()
    }

    /// Whether it waits for the lengths of a stored block, as `inflateSyncPoint` tells. That is where
    /// it stands after a sync flush whose `00 00 ff ff` was left out.
    pub fn is_at_sync_point(&self) -> bool {
        let first_bit = self.machine.position() % 8;
        let header = match *self.unread.bytes() {
            [only] if first_bit <= 5 => u16::from(only),
            [first, second] if first_bit > 5 => u16::from_le_bytes([first, second]),
            _ => return false,
        };
        self.machine.is_between_blocks() && header >> first_bit & 0b110 == 0
    }

    /// Skips input up to the end of the next flush, as `inflateSync` does, also after a failure.
    /// Returns how much of `input` that takes, or `None` if it has taken all and must be given more.
    ///
    /// Decoding then goes on with an empty window and no validation, which suits a full flush. If the
    /// header had not been passed, the rest is raw DEFLATE. Until then it fails.
    pub fn sync(&mut self, input: &[u8]) -> Option<usize> {
        if self.marker_len.is_none() {
            self.unread.pass(usize::from(!self.machine.position().is_multiple_of(8)));
            self.machine.set_bit(0);
            self.machine.fail(Failure::Truncated { offset: self.total_in });
        }
        let mut len = self.marker_len.unwrap_or(0);
        let held = self.unread.bytes().iter();
        let found = held.chain(input).position(|&byte| {
            len = match (byte == MARKER[len], byte, len) {
                (true, ..) => len + 1,
                (false, 0, 2) => 2,
                (false, 0, _) => 1,
                (false, ..) => 0,
            };
            len == MARKER.len()
        });
        let passed = found.map_or(self.unread.bytes().len() + input.len(), |last| last + 1);
        let taken = self.unread.pass(passed);
        self.total_in += taken as u64;
        (self.marker_len, self.ticket) = (found.is_none().then_some(len), None);
        found?;
        self.machine.resume_at(self.total_in.saturating_sub(self.unread.bytes().len() as u64));
        self.inflater.reset();
        self.window.clear();
        self.wanted_dictionary = None;
        Some(taken)
    }

    /// Whether a [`sync`](Self::sync) has yet to find its place.
    pub fn is_syncing(&self) -> bool {
        self.marker_len.is_some()
    }

    /// Changes [`Rules::validates`](crate::decode::Rules::validates), as `inflateValidate` does.
    pub fn set_validates(&mut self, validates: bool) {
        self.rules.validates = validates;
        self.machine.set_validates(validates);
    }

    /// Changes [`Rules::header_field_limit`](crate::decode::Rules::header_field_limit) for this stream,
    /// before its header.
    pub fn keep_header(&mut self, field_limit: usize) {
        self.machine.set_header_field_limit(field_limit);
    }

    /// The window, in two parts, as `inflateGetDictionary` gives it. A stream that took only one
    /// call has none, unless it is told to [keep](Self::keep_last_window) it.
    pub fn dictionary(&self) -> [&[u8]; 2] {
        self.window.as_slices()
    }

    /// Sets whether a stream gets a window even if it ends in the call that writes its first byte.
    pub fn keep_last_window(&mut self, keeps: bool) {
        self.keeps_last_window = keeps;
    }

    /// As [`reset`](Self::reset), but raw DEFLATE may go on to reach into the window, as after
    /// `inflateResetKeep`.
    pub fn reset_with_window(&mut self) {
        self.restart(self.rules);
        self.machine.use_dictionary(self.window.len());
    }
}

//! What a [`Decompress`](crate::Decompress) may change in its machine between steps.

use super::state::{Machine, State};
use crate::container::{Checksum, Format, Header};
use crate::decode::frames::Frames;
use crate::decode::gzip_header::HeaderDetails;
use hzip_cpu::memory::OutOfMemory;

impl Machine {
    /// The checksum of the member's data so far.
    pub fn checksum(&self) -> Checksum {
        self.frames.total()
    }

    pub(in crate::decode) fn try_clone(&self) -> Result<Self, OutOfMemory> {
        Ok(Self {
            parser: self.parser.try_clone()?,
            first_header: self.first_header.as_ref().map(Header::try_clone).transpose()?,
            later_header: self.later_header.as_ref().map(Header::try_clone).transpose()?,
            ..*self
        })
    }

    pub(in crate::decode) fn header_details(&self) -> Option<HeaderDetails> {
        let is_kept = self.first_header.is_some() && self.rules.header_field_limit > 0;
        is_kept.then_some(self.parser.details)
    }

    pub(in crate::decode) fn set_header_field_limit(&mut self, limit: usize) {
        self.rules.header_field_limit = limit;
    }

    pub(in crate::decode) fn set_validates(&mut self, validates: bool) {
        self.rules.validates = validates;
        self.frames.open = self.frames.open.filter(|_| validates);
    }

    /// Lets matches reach no more than `len` bytes of the output so far.
    #[inline]
    pub(in crate::decode) fn limit_history(&mut self, len: usize) {
        self.history = self.history.min(len);
    }

    #[inline]
    pub(in crate::decode) fn is_in_block(&self) -> bool {
        matches!(self.state, State::InBlock)
    }

    /// Whether a block comes next, with no header before it.
    pub(in crate::decode) fn is_before_block(&self) -> bool {
        self.is_between_blocks() || self.state == State::Start && self.rules.format == Format::Raw
    }

    /// Makes the next bit the one at `bit` of the byte at its offset.
    pub(in crate::decode) fn set_bit(&mut self, bit: u64) {
        self.position = self.offset() * 8 + bit;
    }

    /// Stands before a block at byte `offset`, whatever came before. A stream whose header has not been
    /// passed is taken for raw DEFLATE.
    pub(in crate::decode) fn resume_at(&mut self, offset: u64) {
        if self.header_len == 0 {
            self.rules.format = Format::Raw;
        }
        (self.state, self.position, self.history) = (State::BetweenBlocks, offset * 8, 0);
        self.frames = Frames::new(self.rules.format, self.position);
        (self.must_reset, self.rules.validates) = (true, false);
    }
}

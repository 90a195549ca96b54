//! Input that a stream has consumed, and its machine has not passed.

use crate::decode::machine::Machine;

/// The part of a header, a token or a trailer that a call ended in, or just the byte with the next bit.
/// It starts at the machine's offset.
#[derive(Clone)]
pub(super) struct Unread {
    bytes: [u8; 2 * Machine::MAX_UNREAD],
    len: usize,
}

impl Unread {
    pub(super) const EMPTY: Self = Self { bytes: [0; _], len: 0 };

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Its bytes, followed by as much of `input` as fits. That is not kept.
    #[inline]
    pub(super) fn joined(&mut self, input: &[u8]) -> &[u8] {
        let len = input.len().min(self.bytes.len() - self.len);
        self.bytes[self.len..][..len].copy_from_slice(&input[..len]);
        &self.bytes[..self.len + len]
    }

    #[inline]
    pub(super) fn extend(&mut self, input: &[u8]) {
        self.bytes[self.len..][..input.len()].copy_from_slice(input);
        self.len += input.len();
    }

    /// Drops up to `len` bytes from its start, and returns how many more were asked for.
    #[inline]
    pub(super) fn pass(&mut self, len: usize) -> usize {
        if len < self.len {
            self.bytes.copy_within(len..self.len, 0);
        }
        let beyond = len.saturating_sub(self.len);
        self.len = self.len.saturating_sub(len);
        beyond
    }
}

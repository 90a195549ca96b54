//! A stream's latest output, which lasts from call to call.

use hzip_cpu::memory::{Allocator, Array, OutOfMemory};
use hzip_inflate::Output;

/// The size of a window of so many `bits`, as [`Rules`](crate::decode::Rules) give them.
pub(super) fn window_size(bits: u8) -> usize {
    1 << if bits == 0 { 15 } else { bits.clamp(8, 15) }
}

/// A ring, with enough slack to decode into.
pub(super) struct Window {
    pub(super) ring: Array<u8>,
    /// Where the next byte goes. That may be the end of the ring.
    pub(super) head: usize,
    /// How many bytes before that count.
    len: usize,
}

impl Window {
    pub(super) const fn new(allocator: Allocator) -> Self {
        Self { ring: Array::new(allocator), head: 0, len: 0 }
    }

    pub(super) fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self { ring: self.ring.try_clone_in(allocator)?, ..*self })
    }

    pub(super) fn allocator(&self) -> Allocator {
        self.ring.allocator()
    }

    pub(super) fn is_allocated(&self) -> bool {
        !self.ring.is_empty()
    }

    /// Gives it room for so many `bits`. While it holds bytes, it keeps its size.
    #[inline]
    pub(super) fn allocate(&mut self, bits: u8) -> Result<(), OutOfMemory> {
        let size = window_size(bits) + Output::SLACK;
        if self.len == 0 && self.ring.len() != size {
            (self.ring, self.head) = (Array::zeroed(size, self.allocator())?, 0);
        }
        Ok(())
    }

    pub(super) fn clear(&mut self) {
        (self.head, self.len) = (0, 0);
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Counts `len` bytes that were put before the head.
    #[inline]
    pub(super) fn count(&mut self, len: usize) {
        self.len = self.len.saturating_add(len).min(self.ring.len() - Output::SLACK);
    }

    /// Appends `bytes`. It has been allocated.
    pub(super) fn push(&mut self, bytes: &[u8]) {
        let bytes = &bytes[bytes.len().saturating_sub(self.ring.len())..];
        let (first, second) = bytes.split_at(bytes.len().min(self.ring.len() - self.head));
        self.ring[self.head..][..first.len()].copy_from_slice(first);
        self.ring[..second.len()].copy_from_slice(second);
        self.head = if second.is_empty() { self.head + first.len() } else { second.len() };
        self.count(bytes.len());
    }

    /// Its bytes, the older ones first.
    pub(super) fn as_slices(&self) -> [&[u8]; 2] {
        let wrapped = self.len.saturating_sub(self.head);
        [
            &self.ring[self.ring.len() - wrapped..],
            &self.ring[self.head + wrapped - self.len..self.head],
        ]
    }
}

//! The sliding window: the stream's last bytes, and those that wait to be parsed.

use hzip_cpu::memory::{Allocator, Array, OutOfMemory};

/// How many bytes can be read before and after the window, so that no vector needs a test for its ends.
pub(crate) const PAD_BEFORE: usize = 64;
pub(crate) const PAD_AFTER: usize = 320;

/// Any `u16` indexes a [`View`], so reading it takes no bounds check.
pub(crate) const VIEW_LEN: usize = 1 << u16::BITS;

/// The part of the window that a batch works on, with its padding.
pub(crate) type View = [u8; PAD_BEFORE + VIEW_LEN + PAD_AFTER];

/// Bytes in a row, which move to the front when there is no room after them. It grows as they come.
#[derive(Debug)]
pub(crate) struct Window {
    padded: Array<u8>,
    len: usize,
    /// How many bytes have left at the front, modulo 2^32.
    dropped: u32,
}

impl Window {
    pub const fn new(allocator: Allocator) -> Self {
        Self { padded: Array::new(allocator), len: 0, dropped: 0 }
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self { padded: self.padded.try_clone_in(allocator)?, ..*self })
    }

    pub fn heap_size(&self) -> usize {
        self.padded.heap_size()
    }

    /// Allocates for `len` bytes, and for more within `most` if it has to move.
    #[inline]
    pub fn reserve(&mut self, len: usize, most: usize) -> Result<(), OutOfMemory> {
        self.padded.grow(PAD_BEFORE + len + PAD_AFTER, PAD_BEFORE + most + PAD_AFTER)
    }

    /// Makes the first `len` bytes and their padding readable. They must have been reserved.
    #[inline]
    pub fn touch(&mut self, len: usize) {
        self.padded.resize(self.padded.len().max(PAD_BEFORE + len + PAD_AFTER));
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        self.padded.get(PAD_BEFORE..PAD_BEFORE + self.len).unwrap_or_default()
    }

    /// The bytes with their padding, which holds whatever was there before.
    #[inline(always)]
    pub fn padded(&self) -> &[u8] {
        &self.padded
    }

    /// The name of the byte at `index` that sliding does not change: its count, modulo 2^32.
    #[inline(always)]
    pub fn position(&self, index: usize) -> u32 {
        self.dropped.wrapping_add(index as u32)
    }

    /// The index of a `position` that is still in the window.
    #[inline(always)]
    pub fn index(&self, position: u32) -> usize {
        position.wrapping_sub(self.dropped) as usize
    }

    /// Adds `len` bytes, which must have been reserved, for the caller to fill.
    #[inline]
    pub fn append(&mut self, len: usize) -> &mut [u8] {
        self.len += len;
        self.touch(self.len);
        &mut self.padded[PAD_BEFORE + self.len - len..][..len]
    }

    /// Zeroes the padding after the bytes, so that nothing of an earlier stream can sway a pass.
    pub fn clear_padding(&mut self) {
        self.padded[PAD_BEFORE + self.len..][..PAD_AFTER].fill(0);
    }

    /// Drops the first `count` bytes.
    pub fn slide(&mut self, count: usize) {
        self.padded.copy_within(PAD_BEFORE + count..PAD_BEFORE + self.len, PAD_BEFORE);
        (self.dropped, self.len) = (self.position(count), self.len - count);
    }

    pub fn clear(&mut self) {
        (self.dropped, self.len) = (0, 0);
    }

    /// The view that starts at `index`. All of it must have been touched.
    #[inline(always)]
    pub fn view(&self, index: usize) -> &View {
        self.padded[index..].first_chunk().expect("the view was touched")
    }
}

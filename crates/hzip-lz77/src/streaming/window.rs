//! The sliding window: the stream's last bytes, and those that wait to be parsed.

use alloc::{boxed::Box, vec};

use hzip_cpu::Isa;
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

/// Any `u16` indexes the window, so reading it takes no bounds check.
pub(super) const CAPACITY: usize = 1 << u16::BITS;
/// How many bytes are compared at a time, forwards and backwards.
const FORWARD: usize = 64;
const BACKWARD: usize = 32;
/// The most bytes that [`Window::after`] hands out.
const MAX_READ: usize = 512;

/// Bytes in a row, which move to the front when the buffer is full.
pub(super) struct Window {
    padded: Box<[u8; BACKWARD + CAPACITY + MAX_READ]>,
    len: usize,
    /// How many bytes have left at the front, modulo 2^16.
    dropped: u16,
}

impl Window {
    pub fn new() -> Self {
        Self { padded: zeroed(), len: 0, dropped: 0 }
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&*self.padded)
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.padded[BACKWARD..][..self.len]
    }

    /// The name of the byte at `index` that sliding does not change: its count, modulo 2^16.
    #[inline(always)]
    pub fn position(&self, index: usize) -> u16 {
        self.dropped.wrapping_add(index as u16)
    }

    pub fn append(&mut self, bytes: &[u8]) {
        self.padded[BACKWARD..][..CAPACITY][self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Drops all that no match from `index` on can reach, and returns how many bytes that was.
    pub fn slide(&mut self, index: usize) -> usize {
        let count = index.saturating_sub(WINDOW);
        self.padded.copy_within(BACKWARD + count..BACKWARD + self.len, BACKWARD);
        (self.dropped, self.len) = (self.position(count), self.len - count);
        count
    }

    pub fn clear(&mut self) {
        (self.dropped, self.len) = (self.position(self.len), 0);
    }

    /// The `N` bytes from `index` on. Those past the contents are left over from earlier.
    #[inline(always)]
    pub fn after<const N: usize>(&self, index: usize) -> &[u8; N] {
        const { assert!(N <= MAX_READ) };
        self.padded[BACKWARD + index % CAPACITY..].first_chunk().expect("padding follows")
    }

    #[inline(always)]
    fn before(&self, index: usize) -> &[u8; BACKWARD] {
        self.padded[index % CAPACITY..].first_chunk().expect("padding precedes")
    }

    /// How many bytes from `index` on equal those `distance` earlier, up to the longest match.
    #[inline(always)]
    pub fn equal_after<I: Isa>(&self, isa: I, index: usize, distance: usize) -> usize {
        let (mut len, most) = (0, MAX_MATCH.min(self.len - index));
        loop {
            let at = index + len;
            let more = isa.common_prefix(self.after::<FORWARD>(at), self.after(at - distance));
            if more < FORWARD || len + FORWARD >= most {
                return most.min(len + more);
            }
            // Not `more`, so that the next loads need not wait for this compare.
            len += FORWARD;
        }
    }

    /// How many bytes before `index` equal those `distance` earlier, up to `most`.
    #[inline(always)]
    pub fn equal_before<I: Isa>(
        &self,
        isa: I,
        index: usize,
        distance: usize,
        most: usize,
    ) -> usize {
        let (mut len, most) = (0, most.min(index - distance));
        loop {
            let at = index - len;
            let more = isa.common_suffix(self.before(at), self.before(at - distance));
            if more < BACKWARD || len + BACKWARD >= most {
                return most.min(len + more);
            }
            len += BACKWARD;
        }
    }
}

/// An array on the heap, which is never on the stack.
pub(super) fn zeroed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().ok().expect("the length is N")
}

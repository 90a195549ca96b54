//! Hash chains: for each position, the last one before it that starts with the same few bytes.
//!
//! The tables are never cleared, not even for a new stream. A stale entry can only turn up where a
//! chain should have ended, and then leads to places whose first bytes differ. Those never become
//! matches, so what the tables held before costs a few compares and changes no token.

use alloc::boxed::Box;

use super::window::{CAPACITY, Window, zeroed};

/// How many bytes the short hash covers, and so the shortest match that is found.
pub(super) const SHORT: usize = 4;
/// How many bytes the long hash covers.
pub(super) const LONG: usize = 6;
const HASH_BITS: u32 = 14;

/// How many of the newest positions have their link in the short chains.
pub(super) const SHORT_LINKS: usize = 8 << 10;

/// Only the first step of these is taken, so only positions that wait to be parsed need a link.
pub(super) type ShortChains = Chains<SHORT, SHORT_LINKS>;
pub(super) type LongChains = Chains<LONG, CAPACITY>;

/// zlib's `head` and `prev`, for hashes of `LEN` bytes. Both hold a [`Window::position`].
pub(super) struct Chains<const LEN: usize, const LINKS: usize> {
    head: Box<[u16; 1 << HASH_BITS]>,
    prev: Box<[u16; LINKS]>,
    /// The window's index up to which positions have been entered.
    pub inserted: usize,
}

impl<const LEN: usize, const LINKS: usize> Chains<LEN, LINKS> {
    pub fn new() -> Self {
        Self { head: zeroed(), prev: zeroed(), inserted: 0 }
    }

    pub fn heap_size(&self) -> usize {
        size_of_val(&*self.head) + size_of_val(&*self.prev)
    }

    /// Enters each new position of the window that has enough bytes after it.
    #[inline(always)]
    pub fn insert(&mut self, window: &Window) {
        let end = window.bytes().len().saturating_sub(LEN - 1);
        let (head, prev) = (&mut *self.head, &mut *self.prev);
        let mut position = window.position(self.inserted);
        // The shift drops the bytes after the first `LEN`.
        let multiplier = 0x9e37_79b9_7f4a_7c15u64 << (64 - 8 * LEN);
        for index in self.inserted..end {
            let word = u64::from_le_bytes(*window.after(index));
            let hash = word.wrapping_mul(multiplier) >> (u64::BITS - HASH_BITS);
            prev[usize::from(position) % LINKS] =
                core::mem::replace(&mut head[hash as usize], position);
            position = position.wrapping_add(1);
        }
        self.inserted = end;
    }

    /// The next older position on the chain of `position`.
    #[inline(always)]
    pub fn previous(&self, position: u16) -> u16 {
        self.prev[usize::from(position) % LINKS]
    }
}

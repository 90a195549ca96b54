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
/// Hashing goes on to a multiple of this, so that it ends with a whole vector.
const LANES: usize = 32;
/// How many positions are hashed before they are entered.
const GROUP: usize = 256;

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
        // Hashing is a loop of its own, so that it is vector code, and so that the tables' addresses
        // are known early.
        let mut hashes = [0; GROUP];
        for first in (self.inserted..end).step_by(GROUP) {
            let len = GROUP.min(end - first);
            let bytes = window.after::<{ GROUP + LONG }>(first);
            for (at, hash) in hashes[..len.next_multiple_of(LANES)].iter_mut().enumerate() {
                *hash = Self::hash(&bytes[at..at + LEN]);
            }
            let mut position = window.position(first);
            for &hash in &hashes[..len] {
                let head = &mut head[usize::from(hash >> (u16::BITS - HASH_BITS))];
                prev[usize::from(position) % LINKS] = core::mem::replace(head, position);
                position = position.wrapping_add(1);
            }
        }
        self.inserted = end;
    }

    /// It needs only 16-bit lanes, which every vector unit can multiply.
    #[inline(always)]
    fn hash(bytes: &[u8]) -> u16 {
        const FACTORS: [u16; LONG] = [0x9e37, 0x79b9, 0x2545, 0xc2b3, 0x4f6d, 0xe6a9];
        (0..LEN).fold(0, |hash, at| FACTORS[at].wrapping_mul(bytes[at].into()).wrapping_add(hash))
    }

    /// The next older position on the chain of `position`.
    #[inline(always)]
    pub fn previous(&self, position: u16) -> u16 {
        self.prev[usize::from(position) % LINKS]
    }
}

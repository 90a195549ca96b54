//! Tokens: what a block says, before any byte is copied.

use super::draft::Step;
use alloc::{boxed::Box, vec};
use hzip_freq::alphabet::MIN_MATCH;

/// A match, one or two literals, or a reason to stop.
///
/// | Bits | Field |
/// |---|---|
/// | 0-5 | how many bits of input it took |
/// | 6 | clear |
/// | 7-15 | how many bytes it gives: 0 for a stop, 1 or 2 for literals, more for a match |
/// | 16-31 | the literals, the match's distance, or the kind of stop |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Token(pub(super) u32);

impl Token {
    pub const BITS_MASK: u32 = 63;
    pub const LEN_SHIFT: u32 = 7;
    pub const VALUE_SHIFT: u32 = 16;
    /// Where the value is in memory, on a little-endian machine.
    pub const VALUE_OFFSET: usize = 2;
    /// The most input that one token takes: two codewords and their extra bits.
    pub const MAX_BITS: u64 = 15 + 5 + 15 + 13;

    pub const END_OF_BLOCK: u16 = 0;
    pub const BAD_LITLEN: u16 = 1;
    pub const BAD_DISTANCE: u16 = 2;

    pub const fn stop(kind: u16, bits: u32) -> Self {
        Self((kind as u32) << Self::VALUE_SHIFT | bits)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        (self.0 & Self::BITS_MASK) as u64
    }

    #[inline(always)]
    pub const fn is_stop(self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub const fn len(self) -> usize {
        (self.0 as u16 >> Self::LEN_SHIFT) as usize
    }

    #[inline(always)]
    pub const fn is_match(self) -> bool {
        self.len() >= MIN_MATCH
    }

    #[inline(always)]
    pub const fn value(self) -> u16 {
        (self.0 >> Self::VALUE_SHIFT) as u16
    }
}

/// A list of matches and literals that never grows past the capacity it was made with.
///
/// Every match in it has a length and a distance that DEFLATE allows.
#[derive(Clone, Debug)]
pub struct Tokens {
    slots: Box<[u32]>,
    len: usize,
}

impl Tokens {
    /// Slots past the capacity, so that a literal can be copied with a wide load.
    pub(super) const SLACK: usize = 32;

    /// An empty list with room for `capacity` tokens.
    pub fn with_capacity(capacity: usize) -> Self {
        Self { slots: vec![0; capacity + Self::SLACK].into(), len: 0 }
    }

    /// How many tokens it holds.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it holds none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Forgets all tokens.
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        self.slots.len() - Self::SLACK - self.len
    }

    /// The tokens, followed by at least [`Self::SLACK`] slots that mean nothing.
    #[inline(always)]
    pub(super) fn slots(&self) -> &[u32] {
        &self.slots
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Token> {
        self.slots[..self.len].iter().map(|&slot| Token(slot))
    }

    #[inline(always)]
    pub(super) fn push(&mut self, token: Token) {
        assert!(self.room() > 0);
        self.slots[self.len] = token.0;
        self.len += 1;
    }

    /// Finishes and appends the first `count` of `steps`, which run on to a whole vector.
    #[inline(always)]
    pub(super) fn extend(&mut self, steps: &[Step], count: usize) {
        const VECTOR: usize = 16;
        assert!(count <= self.room());
        let padded = count.next_multiple_of(VECTOR);
        let slots = self.slots[self.len..][..padded].as_chunks_mut::<VECTOR>().0;
        for (slots, steps) in slots.iter_mut().zip(steps[..padded].as_chunks::<VECTOR>().0) {
            let steps = *steps;
            for (slot, step) in slots.iter_mut().zip(steps) {
                *slot = step.draft.finish(step.input).0;
            }
        }
        self.len += count;
    }
}

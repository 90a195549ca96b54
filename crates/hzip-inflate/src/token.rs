//! Tokens: what a block says, before any byte is copied. They pass between the two halves.

use crate::error::{Error, Fault};
use crate::zeroed::zeroed;
use alloc::boxed::Box;
use core::hint::select_unpredictable;
use hzip_cpu::memory::OutOfMemory;
use hzip_freq::alphabet::MIN_MATCH;

/// A match, up to three literals, or a reason to stop.
///
/// | Bits | Field |
/// |---|---|
/// | 0-5 | how many bits of input it took |
/// | 6-7 | how many literals it has |
/// | 8-31 | the literals, if it has any; otherwise: |
/// | 8-15 | the match's length minus 3, or the kind of stop |
/// | 16-31 | the match's distance, or 0 for a stop |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Token(pub(crate) u32);

impl Token {
    pub const BITS_MASK: u32 = 63;
    pub const COUNT_SHIFT: u32 = 6;
    pub const COUNT_MASK: u32 = 3 << Self::COUNT_SHIFT;
    /// Where the first literal, or the length, starts.
    pub const VALUE_SHIFT: u32 = 8;
    pub const DISTANCE_SHIFT: u32 = 16;
    /// The most input that one token takes: two codewords and their extra bits.
    pub const MAX_BITS: u64 = 15 + 5 + 15 + 13;

    pub const END_OF_BLOCK: u8 = 0;
    pub const BAD_LITLEN: u8 = 1;
    pub const BAD_DISTANCE: u8 = 2;

    pub const fn stop(kind: u8, bits: u32) -> Self {
        Self((kind as u32) << Self::VALUE_SHIFT | bits)
    }

    #[inline(always)]
    pub const fn of_literal(byte: u8, bits: u32) -> Self {
        Self((byte as u32) << Self::VALUE_SHIFT | 1 << Self::COUNT_SHIFT | bits)
    }

    #[inline(always)]
    pub const fn of_match(len: usize, distance: usize, bits: u32) -> Self {
        let len = (len - MIN_MATCH) as u32;
        Self((distance as u32) << Self::DISTANCE_SHIFT | len << Self::VALUE_SHIFT | bits)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        (self.0 & Self::BITS_MASK) as u64
    }

    #[inline(always)]
    pub const fn is_stop(self) -> bool {
        !self.has_literals() & (self.distance() == 0)
    }

    /// Itself, if it is valid and within the `real_bits` that are input.
    #[inline(always)]
    pub fn checked(self, real_bits: u64) -> Result<Self, Error> {
        match (self.0 >> Self::VALUE_SHIFT) as u8 {
            // What was made of the zeros past the end is no verdict on the input.
            _ if self.bits() > real_bits => Err(Error::Truncated),
            _ if !self.is_stop() => Ok(self),
            Self::END_OF_BLOCK => Ok(self),
            Self::BAD_LITLEN => Err(Fault::LiteralOrLength.into()),
            _ => Err(Fault::Distance.into()),
        }
    }

    #[inline(always)]
    pub const fn has_literals(self) -> bool {
        self.0 & Self::COUNT_MASK != 0
    }

    /// How many bytes it gives.
    #[inline(always)]
    pub fn len(self) -> usize {
        let (literals, length) =
            (self.0 as u8 >> Self::COUNT_SHIFT, (self.0 >> Self::VALUE_SHIFT) as u8);
        select_unpredictable(literals != 0, literals.into(), usize::from(length) + MIN_MATCH)
    }

    /// Its literals, and after them bytes that mean nothing.
    #[inline(always)]
    pub const fn literals(self) -> [u8; 4] {
        (self.0 >> Self::VALUE_SHIFT).to_le_bytes()
    }

    #[inline(always)]
    pub const fn distance(self) -> usize {
        (self.0 >> Self::DISTANCE_SHIFT) as usize
    }
}

/// A list of matches and literals, in an array of slots. Zeroed memory is an empty list.
///
/// Every match in it has a length and a distance that DEFLATE allows.
#[derive(Debug)]
#[repr(C)]
pub struct TokenList<Slots: ?Sized = [u32]> {
    len: usize,
    slots: Slots,
}

impl TokenList {
    /// The slots of an inflater's own list, which stays in cache. An empty list of this size has
    /// room for a round of any lanes.
    pub const CACHED_SLOTS: usize = 20 << 10;

    /// The slots of such a list where there are only scalar lanes: room for one round of those.
    pub(crate) const FEW_SLOTS: usize = 8 << 10;

    /// Slots past the capacity, so that a literal can be copied with a wide load.
    pub(crate) const SLACK: usize = 32;

    /// An empty list of so many slots, a few of which hold no tokens.
    pub fn with_slots<const SLOTS: usize>() -> Box<Self> {
        const { assert!(SLOTS >= Self::CACHED_SLOTS) };
        Self::try_with_slots::<SLOTS>().unwrap_or_else(|error| error.abort())
    }

    #[allow(unsafe_code)]
    pub(crate) fn try_with_slots<const SLOTS: usize>() -> Result<Box<Self>, OutOfMemory> {
        const { assert!(SLOTS >= Self::FEW_SLOTS) };
        // SAFETY: it holds only integers.
        Ok(unsafe { zeroed::<TokenList<[u32; SLOTS]>>() }?)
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
    pub(crate) fn room(&self) -> usize {
        self.slots.len() - Self::SLACK - self.len
    }

    /// The tokens, followed by at least [`Self::SLACK`] slots that mean nothing.
    #[inline(always)]
    pub(crate) fn slots(&self) -> &[u32] {
        &self.slots
    }

    /// The first free slot, if the list is longer than an inflater's, which stays in cache.
    #[inline(always)]
    pub(crate) fn cold_end(&self) -> Option<*const u32> {
        (self.slots.len() > Self::CACHED_SLOTS).then(|| self.slots[self.len..].as_ptr())
    }

    /// Whether `range` is made of its tokens.
    pub(crate) fn holds(&self, range: &core::ops::Range<usize>) -> bool {
        range.start <= range.end && range.end <= self.len
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, token: Token) {
        assert!(self.room() > 0);
        self.slots[self.len] = token.0;
        self.len += 1;
    }

    #[inline(always)]
    pub(crate) fn replace(&mut self, index: usize, token: Token) {
        self.slots[index] = token.0;
    }

    /// Appends `count` tokens, which `write` puts at the start of the free slots.
    #[inline(always)]
    pub(crate) fn append_with(&mut self, count: usize, write: impl FnOnce(&mut [u32])) {
        assert!(count <= self.room());
        write(&mut self.slots[self.len..]);
        self.len += count;
    }
}

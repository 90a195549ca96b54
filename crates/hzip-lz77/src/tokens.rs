//! A buffer of tokens.

use hzip_cpu::lists::cold_path;
use hzip_cpu::memory::{Allocator, Array, OutOfMemory, cast_mut};
use hzip_cpu::vector::U32s;
use hzip_cpu::{Isa, outline};
use hzip_freq::{SymbolCounts, Token};

/// How many literals are written at a time, and how many slots that and a match after them may change.
const AT_ONCE: usize = 16;
const SPARE: usize = AT_ONCE + 2;

/// Tokens that wait to be written. It allocates only when it is told to.
#[derive(Debug)]
pub struct TokenBuffer {
    /// Filled in as far as it has been needed, so that small inputs touch few pages.
    slots: Array<Token>,
    len: usize,
}

impl TokenBuffer {
    /// A buffer with no room yet.
    pub const fn new() -> Self {
        Self { slots: Array::new(Allocator::GLOBAL), len: 0 }
    }

    /// Makes room for `count` tokens in all.
    #[inline]
    pub fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.slots.grow(count + SPARE, usize::MAX)
    }

    /// How many bytes it has allocated.
    pub fn heap_size(&self) -> usize {
        self.slots.heap_size()
    }

    /// How many tokens it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The tokens.
    #[inline]
    pub fn as_slice(&self) -> &[Token] {
        &self.slots[..self.len]
    }

    /// Adds the tokens that these are the `bytes` of. They must have been reserved.
    #[inline]
    pub fn extend_from_bytes(&mut self, bytes: &[u8]) {
        let count = bytes.len() / size_of::<Token>();
        cast_mut(self.room(count)).split_at_mut(bytes.len()).0.copy_from_slice(bytes);
        self.len += count;
    }

    /// Drops the first `count` tokens.
    #[inline]
    pub fn remove_first(&mut self, count: usize) {
        self.slots.copy_within(count..self.len, 0);
        self.len -= count;
    }

    /// Drops all tokens after the first `len`.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Counts the tokens after the first `len`.
    #[inline(always)]
    pub fn count_from<I: Isa>(&self, isa: I, len: usize) -> SymbolCounts {
        outline!(isa, SymbolCounts::of_tokens(&self.as_slice()[len..]))
    }

    /// A way to add up to `count` tokens, whose literals come from `bytes`.
    #[inline(always)]
    pub(crate) fn appender<'a, I>(
        &'a mut self,
        isa: I,
        bytes: &'a [u8],
        count: usize,
    ) -> Appender<'a, I> {
        self.room(count);
        let rest = &mut self.slots[self.len..];
        self.len += rest.len();
        Appender { isa, bytes, rest, total: &mut self.len }
    }

    #[inline(always)]
    fn room(&mut self, count: usize) -> &mut [Token] {
        self.slots.resize(self.slots.len().max(self.len + count + SPARE));
        &mut self.slots[self.len..]
    }
}

impl Default for TokenBuffer {
    fn default() -> Self {
        Self::new()
    }
}

/// The end of a [`TokenBuffer`], as locals that can stay in registers. What it adds counts once it is
/// dropped.
pub(crate) struct Appender<'a, I> {
    isa: I,
    bytes: &'a [u8],
    rest: &'a mut [Token],
    /// Until then it counts the `rest` too.
    total: &'a mut usize,
}

impl<I> Drop for Appender<'_, I> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.total -= self.rest.len();
    }
}

impl<I: Isa> Appender<'_, I> {
    /// Adds the bytes `from..to` as literals, then `after`.
    #[inline(always)]
    pub fn push<const N: usize>(&mut self, mut from: u32, to: u32, after: [Token; N]) {
        while to - from > AT_ONCE as u32 {
            cold_path();
            self.push_few(from, AT_ONCE, []);
            from += AT_ONCE as u32;
        }
        self.push_few(from, (to - from) as usize, after);
    }

    /// Writes `AT_ONCE` literals, with no branch on how many of them count.
    #[inline(always)]
    fn push_few<const N: usize>(&mut self, from: u32, count: usize, after: [Token; N]) {
        let bytes: &[u8; AT_ONCE] = self.bytes[from as usize..].first_chunk().expect("padded");
        let rest = core::mem::take(&mut self.rest);
        let slots: &mut [Token; SPARE] = rest.first_chunk_mut().expect("there are spare slots");
        // A literal token is its byte as a `u32`.
        if I::U32s::LEN < 8 {
            slots[..AT_ONCE].copy_from_slice(&bytes.map(Token::literal));
        } else {
            for at in (0..AT_ONCE).step_by(I::U32s::LEN) {
                self.isa.load_bytes(&bytes[at..]).store(&mut cast_mut(slots)[at..]);
            }
        }
        slots[count..count + N].copy_from_slice(&after);
        self.rest = &mut rest[count + N..];
    }
}

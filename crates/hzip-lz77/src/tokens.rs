//! A buffer of tokens.

use alloc::vec::Vec;

use hzip_cpu::{Isa, outline};
use hzip_freq::{SymbolCounts, Token};

use crate::batch::{Batch, MAX_BATCH_TOKENS};
use crate::vector::{SPARE, append_literals};

/// What the tokens of a batch came to.
pub(crate) struct Parsed {
    /// The offset after the last byte that they stand for.
    pub reached: usize,
    pub counts: SymbolCounts,
}

/// Tokens waiting to be written. It allocates only when it is made.
#[derive(Debug)]
pub struct TokenBuffer {
    /// Filled in as far as it has been needed, so that small inputs touch few pages.
    slots: Vec<Token>,
    len: usize,
    capacity: usize,
}

impl TokenBuffer {
    /// A buffer that takes batches until it holds more than `capacity` tokens.
    pub fn new(capacity: usize) -> Self {
        Self { slots: Vec::with_capacity(capacity + MAX_BATCH_TOKENS + SPARE), len: 0, capacity }
    }

    /// The tokens.
    #[inline]
    pub fn as_slice(&self) -> &[Token] {
        &self.slots[..self.len]
    }

    /// Whether another batch might not fit.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.len > self.capacity
    }

    /// Drops the first `count` tokens.
    pub fn remove_first(&mut self, count: usize) {
        self.slots.copy_within(count..self.len, 0);
        self.len -= count;
    }

    /// Drops all tokens after the first `len`.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// How many bytes it holds on the heap.
    pub fn heap_size(&self) -> usize {
        self.slots.capacity() * size_of::<Token>()
    }

    /// Counts the tokens after the first `len`.
    #[inline(always)]
    pub(crate) fn count_from<I: Isa>(&self, isa: I, len: usize) -> SymbolCounts {
        outline!(isa, SymbolCounts::of_tokens(&self.as_slice()[len..]))
    }

    /// A way to add the tokens of `batch`.
    #[inline(always)]
    pub(crate) fn appender<'a, I: Isa>(&'a mut self, isa: I, batch: &Batch<'a>) -> Appender<'a, I> {
        let needed = self.len + batch.bytes().len().min(MAX_BATCH_TOKENS) + SPARE;
        if self.slots.len() < needed {
            self.slots.resize(needed, Token::default());
        }
        let slots = &mut self.slots[self.len..needed];
        Appender { isa, bytes: batch.bytes(), slots, len: 0, total: &mut self.len }
    }
}

/// The end of a [`TokenBuffer`], as locals that can stay in registers. What it adds counts once it is
/// dropped.
pub(crate) struct Appender<'a, I> {
    isa: I,
    bytes: &'a [u8],
    slots: &'a mut [Token],
    len: usize,
    total: &'a mut usize,
}

impl<I> Drop for Appender<'_, I> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.total += self.len;
    }
}

impl<I: Isa> Appender<'_, I> {
    /// Adds the batch's bytes `from..to` as literals, then `after`.
    #[inline(always)]
    pub fn push<const N: usize>(&mut self, from: u32, to: u32, after: [Token; N]) {
        self.len = append_literals(self.isa, self.bytes, from, to, after, self.slots, self.len);
    }
}

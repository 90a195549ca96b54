//! A buffer of tokens.

use alloc::{vec, vec::Vec};

use hzip_freq::Token;

use crate::MAX_BATCH_TOKENS;

/// How many literals are copied at once, needed or not.
const STRIDE: usize = 16;

/// Tokens waiting to be written. It never grows.
#[derive(Debug)]
pub struct Tokens {
    slots: Vec<Token>,
    len: usize,
}

impl Tokens {
    /// A buffer that takes batches until it holds `capacity` tokens.
    pub fn new(capacity: usize) -> Self {
        Self { slots: vec![Token::default(); capacity + MAX_BATCH_TOKENS + STRIDE], len: 0 }
    }

    /// The tokens.
    #[inline]
    pub fn as_slice(&self) -> &[Token] {
        &self.slots[..self.len]
    }

    /// Whether another batch might not fit.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.slots.len() - self.len < MAX_BATCH_TOKENS + STRIDE
    }

    /// Drops the first `count` tokens.
    pub fn remove_first(&mut self, count: usize) {
        self.slots.copy_within(count..self.len, 0);
        self.len -= count;
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Adds the tokens that `write` makes.
    #[inline(always)]
    pub(crate) fn append<T>(&mut self, write: impl FnOnce(&mut Appender) -> T) -> T {
        let mut appender = Appender { slots: &mut self.slots, len: self.len };
        let result = write(&mut appender);
        self.len = appender.len;
        result
    }
}

/// The end of a [`Tokens`], as locals that can stay in registers.
pub(crate) struct Appender<'a> {
    slots: &'a mut [Token],
    len: usize,
}

impl Appender<'_> {
    /// Adds `bytes[from..to]` as literals.
    #[inline(always)]
    pub fn literals(&mut self, bytes: &[u8], mut from: usize, to: usize) {
        let mut slot = self.len;
        self.len += to - from;
        while let Some(&source) = bytes[from..].first_chunk::<STRIDE>() {
            let mut tokens = [Token::default(); STRIDE];
            for (token, byte) in tokens.iter_mut().zip(source) {
                *token = Token::literal(byte);
            }
            self.slots[slot..slot + STRIDE].copy_from_slice(&tokens);
            from += STRIDE;
            slot += STRIDE;
            if from >= to {
                return;
            }
        }
        widen(&bytes[from..to], &mut self.slots[slot..]);
    }

    /// Adds a match.
    #[inline(always)]
    pub fn repeat(&mut self, length: usize, distance: u16) {
        let pair = [Token::length(length), Token::distance(distance)];
        self.slots[self.len..self.len + 2].copy_from_slice(&pair);
        self.len += 2;
    }
}

#[cold]
fn widen(bytes: &[u8], slots: &mut [Token]) {
    for (slot, &byte) in slots.iter_mut().zip(bytes) {
        *slot = Token::literal(byte);
    }
}

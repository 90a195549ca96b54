//! A buffer of tokens.

use alloc::vec::Vec;

use hzip_cpu::Isa;
use hzip_freq::Token;

use crate::MAX_BATCH_TOKENS;
use crate::batch::Batch;
use crate::vector::spread;

/// How many literals are copied at once, needed or not.
const STRIDE: usize = 16;
/// The room needed after the last token.
const SPARE: usize = STRIDE + 2;

/// Tokens waiting to be written. It allocates only when it is made.
#[derive(Debug)]
pub struct Tokens {
    /// Filled in as far as it has been needed, so that small inputs touch few pages.
    slots: Vec<Token>,
    len: usize,
    capacity: usize,
}

impl Tokens {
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

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Adds the tokens that `write` makes for `batch`.
    #[inline(always)]
    pub(crate) fn append<I: Isa, T>(&mut self, isa: I, batch: &Batch, write: impl FnOnce(&mut Appender<I>) -> T) -> T {
        let needed = self.len + batch.bytes().len().min(MAX_BATCH_TOKENS) + SPARE;
        if self.slots.len() < needed {
            self.slots.resize(needed, Token::default());
        }
        let mut appender = Appender { isa, bytes: batch.bytes(), room: &mut self.slots[self.len..needed] };
        let result = write(&mut appender);
        self.len = needed - appender.room.len();
        result
    }
}

/// The end of a [`Tokens`], as locals that can stay in registers.
pub(crate) struct Appender<'a, I> {
    isa: I,
    bytes: &'a [u8],
    room: &'a mut [Token],
}

impl<I: Isa> Appender<'_, I> {
    /// Adds the batch's bytes `from..to` as literals, then `after`.
    #[inline(always)]
    pub fn push<const N: usize>(&mut self, from: u32, to: u32, after: [Token; N]) {
        let (from, count) = (from as usize, (to - from) as usize);
        let room = core::mem::take(&mut self.room);
        assert!(count + SPARE <= room.len());
        if from + count + STRIDE <= self.bytes.len() {
            let mut done = 0;
            loop {
                #[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
                unsafe { spread(self.isa, &*self.bytes.as_ptr().add(from + done).cast(), &mut *room.as_mut_ptr().add(done).cast()) };
                done += STRIDE;
                if done >= count {
                    break;
                }
            }
        } else {
            crate::vector::rarely();
            for (slot, &byte) in room.iter_mut().zip(&self.bytes[from..from + count]) {
                *slot = Token::literal(byte);
            }
        }
        room[count..count + N].copy_from_slice(&after);
        self.room = &mut room[count + N..];
    }
}

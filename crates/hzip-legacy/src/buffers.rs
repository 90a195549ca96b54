//! The input and output of one step, and why a step stops early.

use hzip_block::{Corruption, Failure};

/// Why a decoder has not reached its end.
pub(crate) enum Stop {
    NeedsInput,
    OutputFull,
    Failed(Failure),
}

pub(crate) struct Buffers<'a> {
    /// The bytes at hand that have not been consumed.
    pub input: &'a [u8],
    /// Where they start in the whole input.
    pub offset: u64,
    /// Whether nothing follows them.
    pub ended: bool,
    pub output: &'a mut [u8],
    pub written: usize,
}

impl<'a> Buffers<'a> {
    /// The next `len` bytes, which stay unconsumed.
    pub fn peek(&self, len: usize) -> Result<&'a [u8], Stop> {
        self.input.get(..len).ok_or(Stop::NeedsInput)
    }

    /// As [`peek`](Self::peek), but fewer bytes will do at the end of the input.
    pub fn peek_up_to(&self, len: usize) -> Result<&'a [u8], Stop> {
        self.peek(if self.ended { len.min(self.input.len()) } else { len })
    }

    pub fn consume(&mut self, len: usize) {
        self.input = &self.input[len..];
        self.offset += len as u64;
    }

    /// Consumes the input up to the offset `end`.
    pub fn skip_to(&mut self, end: u64) -> Result<(), Stop> {
        self.consume(end.saturating_sub(self.offset).min(self.input.len() as u64) as usize);
        if self.offset < end { Err(Stop::NeedsInput) } else { Ok(()) }
    }

    /// The part of the output that is free.
    pub fn room(&mut self) -> &mut [u8] {
        &mut self.output[self.written..]
    }

    pub fn corrupt(&self, cause: Corruption) -> Stop {
        Stop::Failed(Failure::Corrupt { offset: self.offset, cause })
    }
}

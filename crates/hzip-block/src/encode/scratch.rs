//! Memory that a deflater needs only during a call. Each thread keeps one set for the next call.

use alloc::{boxed::Box, vec::Vec};

use hzip_cpu::memory::{Allocator, Array, OutOfMemory, try_box};
use hzip_lz77::TokenBuffer;

use super::code::{CodeLengths, Codewords};

/// Its parts are allocated as they are needed.
pub(super) struct Scratch {
    pub parsing: hzip_lz77::Scratch,
    /// The tokens of the segments that wait. Between calls a stream keeps them itself.
    pub tokens: TokenBuffer,
    pub fixed_code: Codewords,
    /// Where a stream's blocks are written, before the caller gets them.
    pub output: Array<u8>,
    /// Where a header or a trailer is put together.
    pub framing: Vec<u8>,
}

#[cfg(feature = "std")]
std::thread_local!(static SPARE: core::cell::Cell<Option<Box<Scratch>>> = const { core::cell::Cell::new(None) });

impl Scratch {
    /// Stands in for the output while that is being written.
    pub const NO_OUTPUT: Array<u8> = Array::new(Allocator::GLOBAL);

    /// A set with next to no memory yet.
    pub fn new() -> Result<Box<Self>, OutOfMemory> {
        try_box(Self {
            parsing: hzip_lz77::Scratch::new(),
            tokens: TokenBuffer::new(),
            fixed_code: Codewords::new(&CodeLengths::FIXED),
            output: Self::NO_OUTPUT,
            framing: Vec::new(),
        })
    }

    /// This thread's spare set, or else a new one.
    #[inline]
    pub fn borrow() -> Result<Box<Self>, OutOfMemory> {
        #[cfg(feature = "std")]
        if let Ok(Some(spare)) = SPARE.try_with(core::cell::Cell::take) {
            return Ok(spare);
        }
        Self::new()
    }

    /// Makes it this thread's spare set. Without `std` there is no such place, and it comes back.
    #[inline]
    pub fn give_back(self: Box<Self>) -> Option<Box<Self>> {
        #[cfg_attr(not(feature = "std"), allow(unused_mut))]
        let mut scratch = Some(self);
        #[cfg(feature = "std")]
        let _ = SPARE.try_with(|spare| spare.set(scratch.take()));
        scratch
    }

    pub fn heap_size(&self) -> usize {
        let buffers = self.tokens.heap_size() + self.output.heap_size() + self.framing.capacity();
        size_of::<Self>() + self.parsing.heap_size() + buffers
    }
}

//! What a stream keeps of the scratch between calls.

use hzip_cpu::memory::{Allocator, Array, OutOfMemory, cast};
use hzip_freq::Token;
use hzip_lz77::TokenBuffer;

/// Output that the caller had no room for, and then the tokens that wait. They share one buffer, as in
/// zlib: the tokens of a block that has been written leave room for its output.
#[derive(Debug)]
pub(super) struct Parked {
    bytes: Array<u8>,
    /// The output is `bytes[delivered..output_end]`, and the tokens follow it.
    delivered: usize,
    output_end: usize,
}

impl Parked {
    pub const fn new(allocator: Allocator) -> Self {
        Self { bytes: Array::new(allocator), delivered: 0, output_end: 0 }
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self { bytes: self.bytes.try_clone_in(allocator)?, ..*self })
    }

    pub fn allocator(&self) -> Allocator {
        self.bytes.allocator()
    }

    pub fn heap_size(&self) -> usize {
        self.bytes.heap_size()
    }

    /// Makes room for `len` bytes, or for the `most` that ever wait.
    #[inline]
    pub fn reserve(&mut self, len: usize, most: Option<usize>) -> Result<(), OutOfMemory> {
        let most = most.unwrap_or(usize::MAX);
        self.bytes.grow(len.min(most), most)
    }

    pub fn clear(&mut self) {
        self.bytes.resize(0);
        (self.delivered, self.output_end) = (0, 0);
    }

    /// The output that waits.
    #[inline]
    pub fn output(&self) -> &[u8] {
        &self.bytes[self.delivered..self.output_end]
    }

    /// Drops the first `len` bytes of the output.
    #[inline]
    pub fn consume(&mut self, len: usize) {
        self.delivered += len;
    }

    /// Adds `more` to the output.
    pub fn push_output(&mut self, more: &[u8]) -> Result<(), OutOfMemory> {
        let (len, output) = (self.bytes.len(), self.output_end - self.delivered);
        self.bytes.grow(len - self.delivered + more.len(), usize::MAX)?;
        if self.delivered > 0 {
            self.bytes.copy_within(self.delivered.., 0);
            self.bytes.resize(len - self.delivered);
        }
        self.bytes.extend_from_slice(more);
        self.bytes[output..].rotate_right(more.len());
        (self.delivered, self.output_end) = (0, output + more.len());
        Ok(())
    }

    /// Puts the tokens in `buffer`, in place of what that has.
    #[inline]
    pub fn unpark(&self, buffer: &mut TokenBuffer) -> Result<(), OutOfMemory> {
        let tokens = &self.bytes[self.output_end..];
        buffer.truncate(0);
        buffer.reserve(tokens.len() / size_of::<Token>())?;
        buffer.extend_from_bytes(tokens);
        Ok(())
    }

    /// Holds `output` and `tokens`, in place of what it has. Their room must have been reserved.
    #[inline]
    pub fn park(&mut self, output: &[u8], tokens: &[Token]) {
        self.clear();
        self.bytes.extend_from_slice(output);
        self.bytes.extend_from_slice(cast(tokens));
        self.output_end = output.len();
    }
}

//! Byte buffers that are reused, so that their pages are faulted in only once.

use std::mem;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Spare buffers, shared between threads.
#[derive(Clone, Default)]
pub struct BufferPool(Arc<Mutex<Vec<Vec<u8>>>>);

impl BufferPool {
    /// A buffer of at least `len` bytes, which hold whatever its last user left.
    pub fn take(&self, len: usize) -> Buffer {
        // The newest spare is the likeliest to be in cache. One that is too short is freed, so the
        // pool never holds more buffers than were once in use together.
        let spare = self.spares().pop().filter(|spare| spare.len() >= len);
        Buffer { bytes: spare.unwrap_or_else(|| vec![0; len]), home: self.clone() }
    }

    fn spares(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Bytes that return to their pool when dropped.
#[derive(Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    home: BufferPool,
}

impl Buffer {
    /// Makes the buffer at least `len` bytes long, keeping the first `keep`.
    pub fn grow(&mut self, len: usize, keep: usize) {
        if self.bytes.len() < len {
            let mut longer = self.home.take(len);
            longer[..keep].copy_from_slice(&self.bytes[..keep]);
            self.bytes = mem::take(&mut longer.bytes);
        }
    }

    /// Another buffer from the same pool.
    pub fn sibling(&self, len: usize) -> Self {
        self.home.take(len)
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if !self.bytes.is_empty() {
            self.home.spares().push(mem::take(&mut self.bytes));
        }
    }
}

//! Byte buffers that are reused, so that their pages are faulted in only once.

use crate::mmap::{MmapMut, huge_pages};
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, mem};

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Long buffers come in multiples of this, so that those of nearly one length can be exchanged.
const LENGTH_STEP: usize = 64 << 10;

/// Spare buffers, shared between threads.
#[derive(Clone, Default)]
pub struct BufferPool(Arc<Mutex<Vec<Memory>>>);

impl BufferPool {
    /// A buffer of at least `len` bytes, which hold whatever its last user left.
    pub fn take(&self, len: usize) -> Buffer {
        // The newest spare is the likeliest to be in cache. One that is too short is freed, so the
        // pool never holds more buffers than were once in use together.
        let spare = self.spares().pop().filter(|spare| spare.bytes().len() >= len);
        Buffer { memory: spare.unwrap_or_else(|| Memory::zeroed(len)), home: self.clone() }
    }

    /// A buffer of no bytes, which will [grow](Buffer::grow) from this pool.
    pub fn empty(&self) -> Buffer {
        Buffer { memory: Memory::default(), home: self.clone() }
    }

    /// Frees the spare buffers.
    pub fn clear(&self) {
        self.spares().clear();
    }

    fn spares(&self) -> MutexGuard<'_, Vec<Memory>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for BufferPool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BufferPool").finish_non_exhaustive()
    }
}

/// Bytes that return to their pool when dropped.
#[derive(Default)]
pub struct Buffer {
    memory: Memory,
    home: BufferPool,
}

impl Buffer {
    /// Makes the buffer at least `len` bytes long, keeping the first `keep`.
    pub fn grow(&mut self, len: usize, keep: usize) {
        if self.len() < len {
            let mut longer = self.home.take(len);
            longer[..keep].copy_from_slice(&self[..keep]);
            self.memory = mem::take(&mut longer.memory);
        }
    }

    pub(crate) fn pool(&self) -> &BufferPool {
        &self.home
    }
}

/// A buffer that belongs to no pool.
impl From<Vec<u8>> for Buffer {
    fn from(bytes: Vec<u8>) -> Self {
        Self { memory: Memory::Heap(bytes), home: BufferPool::default() }
    }
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.memory.bytes()
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        match &mut self.memory {
            Memory::Heap(bytes) => bytes,
            Memory::Pages(pages) => pages,
        }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if !self.is_empty() {
            self.home.spares().push(mem::take(&mut self.memory));
        }
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffer").field("len", &self.len()).finish()
    }
}

enum Memory {
    Heap(Vec<u8>),
    Pages(MmapMut),
}

impl Memory {
    fn zeroed(len: usize) -> Self {
        let len = if len <= LENGTH_STEP { len } else { (len + 1).next_multiple_of(LENGTH_STEP) };
        match (len >= HUGE_PAGE).then(|| huge_pages(len)).flatten() {
            Some(pages) => Self::Pages(pages),
            None => Self::Heap(vec![0; len]),
        }
    }

    fn bytes(&self) -> &[u8] {
        match self {
            Self::Heap(bytes) => bytes,
            Self::Pages(pages) => pages,
        }
    }
}

impl Default for Memory {
    fn default() -> Self {
        Self::Heap(Vec::new())
    }
}

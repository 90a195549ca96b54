//! The memory of a stream's hash tables, and entering positions in them.
//!
//! The chain parser and the batch passes take turns over one window, and there is room for only one's
//! tables. The one that takes over clears the memory, lays it out in its own way, and enters the window
//! anew. The same happens when a short stream outgrows its small tables.

use core::sync::atomic::{Ordering, compiler_fence};

use hzip_cpu::memory::{Allocator, Array, OutOfMemory};

use crate::{chain, find};

/// Whose tables the memory holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Chains(chain::Layout),
    Passes(find::Layout),
}

impl Layout {
    /// How many 32-bit words the tables take.
    pub fn words(self) -> usize {
        match self {
            Self::Chains(layout) => layout.words(),
            Self::Passes(layout) => layout.words(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Tables {
    pub words: Array<u32>,
    /// With none, the words mean nothing.
    pub layout: Option<Layout>,
}

impl Tables {
    pub const fn new(allocator: Allocator) -> Self {
        Self { words: Array::new(allocator), layout: None }
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self { words: self.words.try_clone_in(allocator)?, ..*self })
    }

    /// Gives the memory this `layout`, for which it must have room. Returns whether that emptied it.
    #[inline]
    pub fn lay_out(&mut self, layout: Option<Layout>) -> bool {
        let is_new = core::mem::replace(&mut self.layout, layout) != layout;
        if is_new {
            self.words.resize(0);
            self.words.resize(layout.map_or(0, Layout::words));
        }
        is_new
    }
}

/// Puts each entry in its slot, and hands back what was there.
///
/// # Safety
/// Every slot is less than the number of heads.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) unsafe fn exchange<T: Copy>(
    heads: &mut [T],
    slots: &[u16],
    entries: &[T],
    old: &mut [T],
) {
    let mut swap = |slot: u16, entry| {
        // SAFETY: the caller vouches for the slots.
        core::mem::replace(unsafe { heads.get_unchecked_mut(usize::from(slot)) }, entry)
    };
    let (slots, entries, old) =
        (slots.as_chunks::<8>(), entries.as_chunks::<8>(), old.as_chunks_mut::<8>());
    for ((slots, entries), old) in slots.0.iter().zip(entries.0).zip(old.0) {
        let mut taken = *entries;
        for (entry, &slot) in taken.iter_mut().zip(slots) {
            *entry = swap(slot, *entry);
        }
        // Once slots have clashed, a CPU makes these loads wait for earlier stores. With no store of a loaded
        // value between them, they do not wait for one another.
        compiler_fence(Ordering::Release);
        *old = taken;
    }
    for ((&slot, &entry), old) in slots.1.iter().zip(entries.1).zip(old.1) {
        *old = swap(slot, entry);
    }
}

//! The memory of a stream's hash tables.
//!
//! The chain parser and the batch passes take turns over one window, and there is room for only one's
//! tables. The one that takes over clears the memory, lays it out in its own way, and enters the window
//! anew. The same happens when a short stream outgrows its small tables.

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

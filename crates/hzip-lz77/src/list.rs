//! Scratch arrays.

use alloc::{vec, vec::Vec};
use core::ops::{Deref, DerefMut};

use crate::batch::LIST;

const CACHE_LINE: usize = 64;

/// An array on the heap that starts as zeros, on a cache line. Of integers, the pages that are
/// never written cost nothing.
#[derive(Debug)]
pub(crate) struct List<T, const N: usize = LIST> {
    storage: Vec<T>,
    skip: usize,
}

impl<T: Clone, const N: usize> List<T, N> {
    pub fn filled(zero: T) -> Self {
        let spare = CACHE_LINE / size_of::<T>();
        let storage = vec![zero; N + spare];
        Self { skip: storage.as_ptr().align_offset(CACHE_LINE).min(spare), storage }
    }
}

impl<T: Clone + Default, const N: usize> Default for List<T, N> {
    fn default() -> Self {
        Self::filled(T::default())
    }
}

impl<T, const N: usize> Deref for List<T, N> {
    type Target = [T; N];

    #[inline(always)]
    fn deref(&self) -> &[T; N] {
        self.storage[self.skip..].first_chunk().expect("there are N after `skip`")
    }
}

impl<T, const N: usize> DerefMut for List<T, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; N] {
        self.storage[self.skip..].first_chunk_mut().expect("there are N after `skip`")
    }
}

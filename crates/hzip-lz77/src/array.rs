//! Scratch arrays on the heap.
#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc_zeroed, handle_alloc_error};
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use crate::batch::LIST_LEN;

const CACHE_LINE: usize = 64;

/// A type that an [`AlignedArray`] can hold.
///
/// # Safety
/// Zero bytes are a value of it.
pub(crate) unsafe trait Zeroable: Copy {}

// SAFETY: zero is a number.
unsafe impl Zeroable for u8 {}
// SAFETY: as above.
unsafe impl Zeroable for u16 {}
// SAFETY: as above.
unsafe impl Zeroable for u32 {}
// SAFETY: zero is `false`.
unsafe impl Zeroable for bool {}
// SAFETY: an array is nothing but its elements.
unsafe impl<T: Zeroable, const N: usize> Zeroable for [T; N] {}

/// An array on the heap that starts as zeros, on a cache line. The pages that are never written
/// cost nothing.
#[derive(Debug)]
pub(crate) struct AlignedArray<T, const N: usize = LIST_LEN> {
    storage: Vec<T>,
    skip: usize,
}

impl<T: Zeroable, const N: usize> Default for AlignedArray<T, N> {
    fn default() -> Self {
        const { assert!(N * size_of::<T>() > 0) };
        // Asking the allocator for the alignment would make it write the zeros.
        let spare = CACHE_LINE / size_of::<T>();
        let layout = Layout::array::<T>(N + spare).expect("the arrays are small");
        // SAFETY: the layout is not empty and is that of the vector, and zeros are values of `T`.
        let storage = unsafe {
            let start = alloc_zeroed(layout);
            if start.is_null() {
                handle_alloc_error(layout);
            }
            Vec::<T>::from_raw_parts(start.cast(), N + spare, N + spare)
        };
        Self { skip: storage.as_ptr().align_offset(CACHE_LINE).min(spare), storage }
    }
}

impl<T, const N: usize> AlignedArray<T, N> {
    pub fn heap_size(&self) -> usize {
        size_of_val(&self.storage[..])
    }
}

impl<T, const N: usize> Deref for AlignedArray<T, N> {
    type Target = [T; N];

    #[inline(always)]
    fn deref(&self) -> &[T; N] {
        self.storage[self.skip..].first_chunk().expect("there are N after `skip`")
    }
}

impl<T, const N: usize> DerefMut for AlignedArray<T, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; N] {
        self.storage[self.skip..].first_chunk_mut().expect("there are N after `skip`")
    }
}

//! Large values that are built in place. A copy from the stack would fault in their pages twice.
#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc, alloc_zeroed};
use alloc::boxed::Box;
use core::mem::MaybeUninit;
use hzip_cpu::memory::OutOfMemory;

/// A value whose bytes are all zero.
///
/// # Safety
/// That is a valid `T`, which is not of size 0.
pub unsafe fn zeroed<T>() -> Result<Box<T>, OutOfMemory> {
    // SAFETY: the caller vouches for the size and the value.
    unsafe { Ok(allocate(alloc_zeroed)?.assume_init()) }
}

/// # Safety
/// `T` is not of size 0, and `source` is a function of the global allocator.
unsafe fn allocate<T>(
    source: unsafe fn(Layout) -> *mut u8,
) -> Result<Box<MaybeUninit<T>>, OutOfMemory> {
    let layout = Layout::new::<T>();
    // SAFETY: the layout is that of `T`, and the caller vouches for the rest.
    unsafe {
        let memory = source(layout);
        if memory.is_null() { Err(layout.into()) } else { Ok(Box::from_raw(memory.cast())) }
    }
}

/// A value that is allocated at once, and set to zeros when it is first used. Short inputs never use it.
pub struct LazyZeroed<T> {
    memory: Box<MaybeUninit<T>>,
    is_used: bool,
}

impl<T> LazyZeroed<T> {
    /// # Safety
    /// As for [`zeroed`].
    pub unsafe fn new() -> Result<Self, OutOfMemory> {
        // SAFETY: the caller vouches for the size.
        Ok(Self { memory: unsafe { allocate(alloc) }?, is_used: false })
    }

    #[inline]
    pub fn get(&mut self) -> &mut T {
        // SAFETY: the memory is that of a `T`, and zeros are valid there.
        unsafe {
            if !core::mem::replace(&mut self.is_used, true) {
                self.memory.as_mut_ptr().write_bytes(0, 1);
            }
            self.memory.assume_init_mut()
        }
    }

    #[inline]
    pub fn if_used(&mut self) -> Option<&mut T> {
        self.is_used.then(|| self.get())
    }
}

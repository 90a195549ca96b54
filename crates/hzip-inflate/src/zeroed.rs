//! Large values that are built in place. A copy from the stack would fault in their pages twice.
#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc_zeroed};
use alloc::boxed::Box;
use hzip_cpu::memory::OutOfMemory;

/// A value whose bytes are all zero.
///
/// # Safety
/// That is a valid `T`, which is not of size 0.
pub unsafe fn zeroed<T>() -> Result<Box<T>, OutOfMemory> {
    let layout = Layout::new::<T>();
    // SAFETY: the layout is that of `T`, and the caller vouches for its size and its value.
    unsafe {
        let zeros = alloc_zeroed(layout);
        if zeros.is_null() { Err(layout.into()) } else { Ok(Box::from_raw(zeros.cast())) }
    }
}

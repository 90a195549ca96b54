//! Counting working memory.

use alloc::vec::Vec;

/// How many bytes `list` has allocated.
pub(crate) fn allocated<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}

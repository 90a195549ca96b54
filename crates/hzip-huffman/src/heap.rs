//! Counting working memory.

use alloc::{collections::TryReserveError, vec::Vec};

/// Makes room in `list` for `len` values in all.
pub(crate) fn make_room<T>(list: &mut Vec<T>, len: usize) -> Result<(), TryReserveError> {
    list.try_reserve_exact(len.saturating_sub(list.len()))
}

/// How many bytes `list` has allocated.
pub(crate) fn allocated<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}

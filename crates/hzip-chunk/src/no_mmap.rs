//! In place of the system's memory maps: each is refused, as the system may do too.

use std::fs::File;
use std::ops::Range;

pub(crate) type Mmap = Box<[u8]>;
pub(crate) type MmapMut = Box<[u8]>;

#[allow(unsafe_code)]
pub(crate) unsafe fn map_file(_: &File, _: u64, _: usize) -> Option<Mmap> {
    None
}

pub(crate) fn evict(_: &Mmap, _: Range<usize>) {}

pub(crate) fn huge_pages(_: usize) -> Option<MmapMut> {
    None
}

//! The system's memory maps.
#![allow(unsafe_code)]

pub(crate) use memmap2::{Mmap, MmapMut};
use std::fs::File;
use std::ops::Range;

/// # Safety
/// As for [`Source::map`](crate::Source::map).
pub(crate) unsafe fn map_file(file: &File, offset: u64, len: usize) -> Option<Mmap> {
    // SAFETY: the caller answers for what happens to the file.
    unsafe { memmap2::MmapOptions::new().offset(offset).len(len).map(file) }.ok()
}

/// Lets the pages of `range` go until they are used again.
#[cfg_attr(not(unix), expect(unused_variables))]
pub(crate) fn evict(map: &Mmap, range: Range<usize>) {
    #[cfg(unix)]
    if !range.is_empty() {
        let advice = memmap2::UncheckedAdvice::DontNeed;
        // SAFETY: the map is shared and read-only, so its contents survive the advice: a page
        // that is touched again comes back from the file. A refusal only costs memory.
        _ = unsafe { map.unchecked_advise_range(advice, range.start, range.len()) };
    }
}

/// `len` zeros. Faulting in a buffer by small pages takes longer than inflating a log into it.
#[cfg(target_os = "linux")]
pub(crate) fn huge_pages(len: usize) -> Option<MmapMut> {
    // Linux aligns a map only if it is a whole number of huge pages. The rest is given back at once,
    // since it counts against a limit on address space.
    let mut pages = MmapMut::map_anon(len.next_multiple_of(crate::pool::HUGE_PAGE)).ok()?;
    // SAFETY: the map is anonymous and only shrinks, so it cannot come to reach past a file's end.
    unsafe { pages.remap(len, memmap2::RemapOptions::new()) }.ok()?;
    // A refusal only costs time.
    _ = pages.advise(memmap2::Advice::HugePage);
    Some(pages)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn huge_pages(_: usize) -> Option<MmapMut> {
    None
}

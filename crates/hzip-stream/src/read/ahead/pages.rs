//! Output buffers of one size, on huge pages where the system has them.
//!
//! Faulting in a buffer by small pages takes longer than inflating a log into it.

use hzip_freq::alphabet::WINDOW;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) const HUGE_PAGE: usize = 2 << 20;
/// What a buffer surely holds after its window.
pub(super) const PAYLOAD_LEN: usize = HUGE_PAGE;
/// A match that does not fit goes to the next buffer whole.
pub(super) const BUFFER_LEN: usize = WINDOW + PAYLOAD_LEN + 1024;

/// Buffers that are not in use.
#[derive(Clone, Default)]
pub(super) struct Pool(Arc<Mutex<Vec<MmapMut>>>);

impl Pool {
    /// A buffer that holds whatever its last user left, unless the system has no memory.
    pub(super) fn take(&self) -> Option<Buffer> {
        let spare = self.spares().pop();
        Some(Buffer { pages: Some(spare.or_else(|| map(BUFFER_LEN))?), home: self.clone() })
    }

    fn spares(&self) -> MutexGuard<'_, Vec<MmapMut>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// At least `len` zeros, which start with a huge page.
pub(super) fn map(len: usize) -> Option<MmapMut> {
    // Linux aligns a map only if it is a whole number of huge pages. The rest is never touched.
    let pages = MmapMut::map_anon(len.next_multiple_of(HUGE_PAGE)).ok()?;
    #[cfg(target_os = "linux")]
    {
        use memmap2::Advice;
        // A refusal only costs time or memory.
        _ = pages.advise_range(Advice::HugePage, 0, HUGE_PAGE);
        _ = pages.advise_range(Advice::NoHugePage, HUGE_PAGE, pages.len() - HUGE_PAGE);
    }
    Some(pages)
}

/// [`BUFFER_LEN`] bytes that return to their pool when dropped.
pub(super) struct Buffer {
    pages: Option<MmapMut>,
    home: Pool,
}

impl Deref for Buffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.pages.as_ref().map_or(&[], |pages| &pages[..BUFFER_LEN])
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        self.pages.as_mut().map_or(&mut [], |pages| &mut pages[..BUFFER_LEN])
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.home.spares().extend(self.pages.take());
    }
}

//! Surviving the truncation of a mapped file.
//!
//! Touching a page that the file no longer has raises SIGBUS. The handler lays zeros over the mapping and notes
//! the fault, so the codec runs on unharmed until its next write, which is refused.

use std::ffi::{c_int, c_void};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use nix::libc::{self, siginfo_t};
use nix::sys::mman::{MapFlags, ProtFlags, mmap_anonymous};
use nix::sys::signal::{SigHandler, Signal};

/// Set while the handler is installed and no mapping is guarded.
static VACANT: AtomicBool = AtomicBool::new(false);
static START: AtomicUsize = AtomicUsize::new(0);
static END: AtomicUsize = AtomicUsize::new(0);
static FAULTED: AtomicBool = AtomicBool::new(false);

/// The right to map one file, which one thread at a time can hold.
pub(crate) struct MapGuard(());

impl MapGuard {
    /// `None` if the handler is not installed or is in use.
    pub fn acquire() -> Option<Self> {
        VACANT.swap(false, SeqCst).then(|| Self(()))
    }

    /// # Safety
    ///
    /// `mapping` must be the addresses of a read-only file mapping. Once it is unmapped,
    /// no other file may be mapped and read until this guard is dropped.
    pub unsafe fn cover(&self, mapping: Range<usize>) {
        // SAFETY: the call has no preconditions.
        let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        START.store(mapping.start - mapping.start % page_size, SeqCst);
        END.store(mapping.end, SeqCst);
    }

    /// Whether the mapping has given zeros in place of the file's bytes.
    pub fn faulted(&self) -> bool {
        FAULTED.load(SeqCst)
    }
}

impl Drop for MapGuard {
    fn drop(&mut self) {
        END.store(0, SeqCst);
        FAULTED.store(false, SeqCst);
        VACANT.store(true, SeqCst);
    }
}

pub(super) fn install() {
    // SAFETY: the handler uses only atomics and plain system calls.
    unsafe { super::action::set_handler(Signal::SIGBUS, SigHandler::SigAction(on_bus_error)) };
    VACANT.store(true, SeqCst);
}

extern "C" fn on_bus_error(number: c_int, info: *mut siginfo_t, _context: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`, which for SIGBUS holds an address.
    let address = unsafe { (*info).si_addr() } as usize;
    let mapping = START.load(SeqCst)..END.load(SeqCst);
    if let (true, Some(len)) = (mapping.contains(&address), NonZeroUsize::new(mapping.len())) {
        FAULTED.store(true, SeqCst);
        let flags = MapFlags::MAP_FIXED | MapFlags::MAP_PRIVATE;
        // SAFETY: the range is the guarded mapping, which is only ever read; its owner unmaps these pages instead.
        if unsafe {
            mmap_anonymous(NonZeroUsize::new(mapping.start), len, ProtFlags::PROT_READ, flags)
        }
        .is_ok()
        {
            return;
        }
    }
    // If a section is open this returns, and the fault repeats until that section ends the process.
    super::temp_files::remove_all_and_die(number);
}

//! Mapping a file, and surviving its truncation.
//!
//! Touching a page that the file no longer has raises SIGBUS. The handler lays zeros over the mapping and notes
//! the fault, so the codec runs on unharmed until its next write, which is refused.

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use hzip_stream::Source;
use nix::libc::{self, siginfo_t};
use nix::sys::mman::{MapFlags, ProtFlags, mmap_anonymous};
use nix::sys::signal::{SigHandler, Signal};

/// What the handler knows of one mapping.
#[derive(Default)]
struct Record {
    is_taken: AtomicBool,
    start: AtomicUsize,
    /// Zero while there is no mapping.
    end: AtomicUsize,
    has_faulted: AtomicBool,
}

/// Enough for the large file that is ending and the one that starts. Where more are worked on at
/// once, they are read, each by a thread of its own. They exist once the handler is installed.
static RECORDS: OnceLock<[Record; 2]> = OnceLock::new();

/// A mapped file that the handler covers.
pub(crate) struct GuardedMap {
    record: &'static Record,
    /// Keeps the addresses ours for as long as the record names them.
    source: Source<'static>,
}

impl GuardedMap {
    /// Maps `file` from its offset. `None` if that fails, or the handler is not installed or has no room.
    pub fn new(file: &File) -> Option<Self> {
        let record = RECORDS.get()?.iter().find(|record| !record.is_taken.swap(true, SeqCst))?;
        let mut map = Self { record, source: Source::from_slice(&[]) };
        // SAFETY: there are records only if the program has accepted mapped files and SIGBUS is handled.
        map.source = unsafe { Source::map(file.try_clone().ok()?) };
        let addresses = map.source.mapped_range()?;
        // SAFETY: the call has no preconditions.
        let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        record.start.store(addresses.start - addresses.start % page_size, SeqCst);
        record.end.store(addresses.end, SeqCst);
        Some(map)
    }

    pub fn source(&self) -> Option<Source<'_>> {
        self.source.try_clone()
    }

    /// Whether the mapping has given zeros in place of the file's bytes.
    pub fn has_faulted(&self) -> bool {
        self.record.has_faulted.load(SeqCst)
    }
}

impl Drop for GuardedMap {
    fn drop(&mut self) {
        self.record.end.store(0, SeqCst);
        self.record.has_faulted.store(false, SeqCst);
        self.record.is_taken.store(false, SeqCst);
    }
}

pub(super) fn install() {
    // SAFETY: the handler uses only atomics and plain system calls.
    unsafe { super::action::set_handler(Signal::SIGBUS, SigHandler::SigAction(on_bus_error)) };
    RECORDS.get_or_init(Default::default);
}

extern "C" fn on_bus_error(number: c_int, info: *mut siginfo_t, _context: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`, which for SIGBUS holds an address.
    let address = unsafe { (*info).si_addr() } as usize;
    for record in RECORDS.get().into_iter().flatten() {
        // Another file's record may be reused meanwhile, so its end is read before and after its start.
        let (end, start) = (record.end.load(SeqCst), record.start.load(SeqCst));
        if (start..end).contains(&address)
            && end == record.end.load(SeqCst)
            && let Some(len) = NonZeroUsize::new(end - start)
        {
            record.has_faulted.store(true, SeqCst);
            let (start, flags) =
                (NonZeroUsize::new(start), MapFlags::MAP_FIXED | MapFlags::MAP_PRIVATE);
            // SAFETY: the range is the guarded mapping, which is only ever read; its owner unmaps these pages instead.
            if unsafe { mmap_anonymous(start, len, ProtFlags::PROT_READ, flags) }.is_ok() {
                return;
            }
        }
    }
    // If a section is open this returns, and the fault repeats until that section ends the process.
    super::temp_files::remove_all_and_die(number);
}

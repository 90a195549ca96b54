//! The temporary files to remove if a signal ends the process.
//!
//! A handler cannot wait for a lock, and must not come between creating a file and listing it. So threads make
//! such changes inside a [`CriticalSection`], and a signal that arrives meanwhile is acted on by the last thread to leave.

use std::collections::BTreeSet;
use std::ffi::{CString, c_int};
use std::os::fd::RawFd;
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};

use nix::libc;

/// Each file's folder, and its path from there.
/// Locked only inside a section, so it is free whenever no section is open.
static FILES: Mutex<BTreeSet<(RawFd, CString)>> = Mutex::new(BTreeSet::new());
/// The number of open sections, plus `DYING` once a signal has come.
static STATE: AtomicUsize = AtomicUsize::new(0);
static SIGNAL: AtomicI32 = AtomicI32::new(0);
const DYING: usize = 1 << (usize::BITS - 1);

/// Holds back fatal signals while it lives. A thread must not open one inside another.
pub(crate) struct CriticalSection(());

impl CriticalSection {
    /// Never returns once the process is dying, so that no new file is missed.
    pub fn enter() -> Self {
        while STATE
            .fetch_update(SeqCst, SeqCst, |state| (state & DYING == 0).then_some(state + 1))
            .is_err()
        {
            std::thread::park();
        }
        Self(())
    }

    /// A file's folder must stay open for as long as the file is on this list.
    pub fn files(&self) -> MutexGuard<'_, BTreeSet<(RawFd, CString)>> {
        FILES.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for CriticalSection {
    fn drop(&mut self) {
        if STATE.fetch_sub(1, SeqCst) == DYING + 1 {
            remove_all();
        }
    }
}

/// Removes the listed files and ends the process, now or when the last section closes. Async-signal-safe.
pub(super) fn remove_all_and_die(signal: c_int) {
    let is_first = SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst).is_ok();
    if is_first && STATE.fetch_or(DYING, SeqCst) == 0 {
        remove_all();
    }
}

fn remove_all() -> ! {
    if let Ok(files) = FILES.try_lock() {
        for (folder, path) in files.iter() {
            // SAFETY: the path is a C string, and the call is async-signal-safe.
            unsafe { libc::unlinkat(*folder, path.as_ptr(), 0) };
        }
    }
    super::action::die(SIGNAL.load(SeqCst))
}

//! The temporary files to remove if a signal ends the process.
//!
//! A handler cannot wait for a lock, and must not come between creating a file and listing it. So threads make
//! such changes inside a [`Section`], and a signal that arrives meanwhile is acted on by the last thread to leave.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString, c_int};
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locked only inside a section, so it is free whenever no section is open.
static FILES: Mutex<BTreeSet<CString>> = Mutex::new(BTreeSet::new());
/// The number of open sections, plus `DYING` once a signal has come.
static STATE: AtomicUsize = AtomicUsize::new(0);
static SIGNAL: AtomicI32 = AtomicI32::new(0);
const DYING: usize = 1 << (usize::BITS - 1);

/// Holds back fatal signals while it lives. A thread must not open one inside another.
pub(crate) struct Section(());

impl Section {
    /// Never returns once the process is dying, so that no new file escapes the sweep.
    pub fn enter() -> Self {
        while STATE
            .fetch_update(SeqCst, SeqCst, |state| (state & DYING == 0).then_some(state + 1))
            .is_err()
        {
            std::thread::park();
        }
        Self(())
    }

    pub fn list(&self, path: &CStr) {
        self.files().insert(path.to_owned());
    }

    pub fn unlist(&self, path: &CStr) {
        self.files().remove(path);
    }

    fn files(&self) -> MutexGuard<'_, BTreeSet<CString>> {
        FILES.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Section {
    fn drop(&mut self) {
        if STATE.fetch_sub(1, SeqCst) == DYING + 1 {
            sweep();
        }
    }
}

/// Removes the listed files and ends the process, now or when the last section closes. Async-signal-safe.
pub(super) fn sweep_and_die(signal: c_int) {
    let is_first = SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst).is_ok();
    if is_first && STATE.fetch_or(DYING, SeqCst) == 0 {
        sweep();
    }
}

fn sweep() -> ! {
    if let Ok(files) = FILES.try_lock() {
        for path in files.iter() {
            let _ = nix::unistd::unlink(path.as_c_str());
        }
    }
    super::die(SIGNAL.load(SeqCst))
}

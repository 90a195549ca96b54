//! Putting off INT, TERM and HUP until a live stream has been ended properly.
//!
//! The handler may run on any thread, so it tells the stream through a pipe that the stream polls.

use std::ffi::c_int;
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};

use nix::libc::{self, SIGHUP, SIGINT, SIGTERM};

/// If the output is stuck, ALRM ends the process this many seconds after the signal. A second signal
/// must not, since `timeout` and service managers send theirs twice.
const PATIENCE_SECONDS: u32 = 30;

static PIPE: OnceLock<(PipeReader, PipeWriter)> = OnceLock::new();
static IS_DEFERRING: AtomicBool = AtomicBool::new(false);
/// The signal that was put off, or 0.
static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// Puts those signals off until [`resume`]. The result becomes readable when one has come.
pub(crate) fn defer() -> io::Result<BorrowedFd<'static>> {
    let (reader, _) = match PIPE.get() {
        Some(pipe) => pipe,
        None => io::pipe().map(|pipe| PIPE.get_or_init(|| pipe))?,
    };
    IS_DEFERRING.store(true, SeqCst);
    Ok(reader.as_fd())
}

/// Ends the process if a signal was put off.
pub(crate) fn resume() {
    IS_DEFERRING.store(false, SeqCst);
    if let signal @ 1.. = SIGNAL.load(SeqCst) {
        super::temp_files::remove_all_and_die(signal);
    }
}

/// Takes `signal` if it is to be put off. Async-signal-safe.
pub(super) fn take(signal: c_int) -> bool {
    let is_taken = matches!(signal, SIGINT | SIGTERM | SIGHUP) && IS_DEFERRING.load(SeqCst);
    if is_taken
        && SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst).is_ok()
        && let Some((_, writer)) = PIPE.get()
    {
        // SAFETY: both calls are async-signal-safe, and the one byte is there to be read.
        unsafe {
            libc::write(writer.as_raw_fd(), b"!".as_ptr().cast(), 1);
            libc::alarm(PATIENCE_SECONDS);
        }
    }
    is_taken
}

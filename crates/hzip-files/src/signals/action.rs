//! Reading and setting what a signal does.

use std::ffi::c_int;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, raise, sigaction};

/// The exit status that takes the place of death by SIGPIPE, or 0.
static CLOSED_PIPE_STATUS: AtomicI32 = AtomicI32::new(0);

/// Has a closed pipe end the process with `status`, not by SIGPIPE, as it does `gzip -q`. It holds
/// only with [`take_over_signals`](crate::take_over_signals).
pub fn exit_on_closed_pipe(status: u8) {
    CLOSED_PIPE_STATUS.store(status.into(), SeqCst);
}

/// Ends the process by signal `number`, so that its parent sees why.
pub(super) fn die(number: c_int) -> ! {
    // The first process of a container survives its own signals; this is the status a shell would report.
    let mut status = 128 + number;
    if let (libc::SIGPIPE, chosen @ 1..) = (number, CLOSED_PIPE_STATUS.load(SeqCst)) {
        status = chosen;
    } else if let Ok(signal) = Signal::try_from(number) {
        // SAFETY: the default action runs none of our code.
        unsafe { set_handler(signal, SigHandler::SigDfl) };
        let _ = SigSet::from(signal).thread_unblock();
        let _ = raise(signal);
    }
    // SAFETY: `_exit` is async-signal-safe and takes any status.
    unsafe { libc::_exit(status) }
}

pub(super) fn is_ignored(signal: Signal) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal as c_int, std::ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}

/// # Safety
///
/// `handler` must be async-signal-safe.
pub(super) unsafe fn set_handler(signal: Signal, handler: SigHandler) {
    // SAFETY: the caller vouches for the new handler, and the old one is never called.
    let _ =
        unsafe { sigaction(signal, &SigAction::new(handler, SaFlags::SA_RESTART, SigSet::all())) };
}

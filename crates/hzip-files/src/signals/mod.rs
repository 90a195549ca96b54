//! What the process does about signals.

#![allow(unsafe_code, reason = "signal handlers cannot be installed from safe code")]

pub(crate) mod litter;
pub(crate) mod truncation;

use std::ffi::c_int;

use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, raise, sigaction};

/// Signals that end a process in the ordinary course of things. Running out of memory raises ABRT.
const FATAL: [Signal; 10] = [
    Signal::SIGABRT,
    Signal::SIGINT,
    Signal::SIGTERM,
    Signal::SIGHUP,
    Signal::SIGQUIT,
    Signal::SIGPIPE,
    Signal::SIGXCPU,
    Signal::SIGALRM,
    Signal::SIGUSR1,
    Signal::SIGUSR2,
];

/// Takes over the signals of the process, as a command like gzip does. Call it once, at the start of `main`.
///
/// - INT, TERM, HUP and their like remove unfinished output and then end the process by the same signal.
///   Those that were being ignored, as under `nohup`, still are.
/// - Writing to a closed pipe does the same, by SIGPIPE.
/// - Passing the limit on file size is an ordinary write error.
/// - SIGBUS from an input that was truncated is an ordinary error. With that in place, jobs map large files
///   into memory. Without this call they only read.
///
/// # Safety
///
/// Nothing else in the process may handle these signals. The caller accepts what comes with mapped files: another
/// process can change bytes that are borrowed. The codec stays in bounds when that happens, and the job reports it.
pub unsafe fn take_over_signals() {
    // Rust ignores SIGPIPE before `main`, so that says nothing about what the user wants.
    for signal in
        FATAL.into_iter().filter(|&signal| signal == Signal::SIGPIPE || !is_ignored(signal))
    {
        // SAFETY: the handler makes only async-signal-safe calls.
        unsafe { set_handler(signal, SigHandler::Handler(on_fatal_signal)) };
    }
    // SAFETY: ignoring a signal runs no code.
    unsafe { set_handler(Signal::SIGXFSZ, SigHandler::SigIgn) };
    let _ = SigSet::from_iter([Signal::SIGPIPE, Signal::SIGBUS]).thread_unblock();
    truncation::install();
}

extern "C" fn on_fatal_signal(number: c_int) {
    litter::sweep_and_die(number);
}

/// Ends the process by signal `number`, so that its parent sees why.
fn die(number: c_int) -> ! {
    if let Ok(signal) = Signal::try_from(number) {
        // SAFETY: the default action runs none of our code.
        unsafe { set_handler(signal, SigHandler::SigDfl) };
        let _ = SigSet::from(signal).thread_unblock();
        let _ = raise(signal);
    }
    // The first process of a container survives its own signals; this is the status a shell would report.
    // SAFETY: `_exit` is async-signal-safe and takes any status.
    unsafe { libc::_exit(128 + number) }
}

fn is_ignored(signal: Signal) -> bool {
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
unsafe fn set_handler(signal: Signal, handler: SigHandler) {
    // SAFETY: the caller vouches for the new handler, and the old one is never called.
    let _ =
        unsafe { sigaction(signal, &SigAction::new(handler, SaFlags::SA_RESTART, SigSet::all())) };
}

//! What the process does about signals.

#![allow(unsafe_code, reason = "signal handlers cannot be installed from safe code")]

mod action;
pub(crate) mod stop;
pub(crate) mod temp_files;
pub(crate) mod truncation;

use std::ffi::c_int;

use nix::sys::signal::Signal::{self, *};
use nix::sys::signal::{SigHandler, SigSet};

pub use action::exit_on_closed_pipe;
use action::{is_ignored, set_handler};

/// Signals that end a process in the ordinary course of things. Running out of memory raises ABRT.
const FATAL: [Signal; 10] =
    [SIGABRT, SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2];

/// Takes over the signals of the process, as a command like gzip does. Call it once, at the start of `main`.
///
/// - INT, TERM, HUP and their like remove unfinished output and then end the process by the same signal.
///   Those that were being ignored, as under `nohup`, still are.
/// - A job that [flushes](crate::Job::flush_every) first ends its stream properly, on INT, TERM or HUP.
/// - Writing to a closed pipe does the same, by SIGPIPE.
/// - Passing the limit on file size is an ordinary write error.
/// - SIGBUS from an input that was truncated is an ordinary error. With that in place, jobs map large files
///   into memory. Without this call they only read.
///
/// # Safety
///
/// Nothing else in the process may handle these signals. The caller accepts what comes with mapped files: another
/// process can change bytes that are borrowed. The compressor works on copies, the decoder stays in bounds when
/// that happens, and the job reports it.
pub unsafe fn take_over_signals() {
    // Rust ignores SIGPIPE before `main`, so that says nothing about what the user wants.
    for signal in FATAL.into_iter().filter(|&signal| signal == SIGPIPE || !is_ignored(signal)) {
        // SAFETY: the handler makes only async-signal-safe calls.
        unsafe { set_handler(signal, SigHandler::Handler(on_fatal_signal)) };
    }
    // SAFETY: ignoring a signal runs no code.
    unsafe { set_handler(SIGXFSZ, SigHandler::SigIgn) };
    let _ = SigSet::from_iter([SIGPIPE, SIGBUS]).thread_unblock();
    truncation::install();
}

extern "C" fn on_fatal_signal(number: c_int) {
    if !stop::take(number) {
        temp_files::remove_all_and_die(number);
    }
}

//! Standard output, messages and the exit status.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hzip_files::{Blocking, Cause};
use nix::sys::signal::{SigHandler, SigSet, Signal, raise, signal};

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Success = 0,
    NothingSelected = 1,
    Trouble = 2,
}

/// Standard output, with no buffer. Inputs write to it in turn.
#[derive(Default)]
pub struct Stdout {
    /// How much is left of the separator before the first group of lines, which grep does not print.
    to_skip: AtomicUsize,
}

impl Stdout {
    pub fn skip(&self, len: usize) {
        self.to_skip.store(len, Relaxed);
    }
}

impl Write for &Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.to_skip.load(Relaxed).min(bytes.len()) {
            0 => Blocking::new(io::stdout()).write(bytes),
            skipped => {
                self.to_skip.fetch_sub(skipped, Relaxed);
                Ok(skipped)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn say(message: impl Display) {
    pass_on(format!("hzgrep: {message}\n").as_bytes());
}

/// Writes whole `messages`. If standard error is broken, there is nobody left to tell.
pub fn pass_on(messages: &[u8]) {
    let _ = Blocking::new(io::stderr()).write_all(messages);
}

pub fn fail(message: impl Display) -> ! {
    say(message);
    std::process::exit(Status::Trouble as i32)
}

pub fn fail_to_write(error: io::Error) -> ! {
    if error.kind() == ErrorKind::BrokenPipe {
        die_of(Signal::SIGPIPE);
    }
    fail(format_args!("write error: {}", Cause::from(error)))
}

/// SIGPIPE is ignored until now, since another program may stop reading what it is fed.
#[allow(unsafe_code, reason = "a signal's action cannot be set from safe code")]
fn die_of(cause: Signal) {
    // SAFETY: the default action runs no code of ours.
    let _ = unsafe { signal(cause, SigHandler::SigDfl) };
    let _ = SigSet::from_iter([cause]).thread_unblock().and_then(|()| raise(cause));
}

/// Closes standard output, since NFS and quotas may report a failed write only then. Threads that
/// are still at work are not waited for.
pub fn exit(status: Status) -> ! {
    if let Err(error) = nix::unistd::close(nix::libc::STDOUT_FILENO) {
        fail_to_write(error.into());
    }
    std::process::exit(status as i32)
}

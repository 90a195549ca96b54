//! Looking at the end of the log that is appended to, on a thread of its own, since that can take
//! as long as decoding the log.

use std::fs::File;
use std::io::{self, PipeReader};
use std::os::fd::{AsFd, BorrowedFd};
use std::thread::{self, JoinHandle};

use crate::ending::is_whole;
use crate::input::FileId;
use crate::problem::{Cause, Problem};
use crate::stdio::{STDOUT, STDOUT_NAME};

/// Linux opens the file anew by this name, and so for reading. Where that is not so, the first read fails.
const STDOUT_PATH: &str = "/dev/stdout";

pub(super) struct EndCheck {
    /// The thread closes the other end when it is done.
    done: PipeReader,
    is_torn: JoinHandle<bool>,
}

impl EndCheck {
    /// Starts on standard output as it is now, unless that is empty or cannot be read.
    pub fn start() -> Option<Self> {
        let log = STDOUT.metadata().ok().filter(|log| log.len() > 0)?;
        let file = File::open(STDOUT_PATH).ok()?;
        file.metadata().ok().filter(|opened| FileId::of(opened) == FileId::of(&log))?;
        let (done, running) = io::pipe().ok()?;
        let check = move || {
            let _running = running;
            is_whole(&file, log.len()).is_ok_and(|is_whole| !is_whole)
        };
        Some(Self { done, is_torn: thread::Builder::new().spawn(check).ok()? })
    }

    /// Becomes ready when [`finish`](Self::finish) would not wait.
    pub fn done(&self) -> BorrowedFd<'_> {
        self.done.as_fd()
    }

    pub fn finish(self) -> Option<Problem> {
        let name = || std::fs::canonicalize(STDOUT_PATH).unwrap_or_else(|_| STDOUT_NAME.into());
        self.is_torn.join().ok()?.then(|| Problem::new(name(), Cause::TornEnd))
    }
}

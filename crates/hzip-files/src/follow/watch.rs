//! Sleeping until a file may have changed.

use std::io;
use std::os::fd::AsFd;
use std::path::Path;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags};
#[cfg(target_os = "linux")]
use nix::sys::inotify::{AddWatchFlags, InitFlags, Inotify};
use nix::sys::signal::{Signal, raise};

use crate::blocking::wait;
use crate::stdio::STDOUT;

/// Nothing tells of a new file under the name, or of a write on another machine.
const LONGEST_SLEEP: Duration = Duration::from_millis(100);

/// On Linux a write ends the sleep, so that its lines are read before the file can be emptied.
pub(super) struct Watch {
    #[cfg(target_os = "linux")]
    writes: Option<Inotify>,
}

impl Watch {
    pub fn new() -> Self {
        Self {
            #[cfg(target_os = "linux")]
            writes: Inotify::init(InitFlags::IN_NONBLOCK | InitFlags::IN_CLOEXEC).ok(),
        }
    }

    #[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
    pub fn add(&self, path: &Path) {
        #[cfg(target_os = "linux")]
        self.writes.iter().for_each(|writes| _ = writes.add_watch(path, AddWatchFlags::IN_MODIFY));
    }

    /// If the reader of standard output has gone, this does what a write would.
    pub fn sleep(&self) -> io::Result<()> {
        let watched = [PollFd::new(STDOUT.as_fd(), PollFlags::empty())].into_iter();
        #[cfg(target_os = "linux")]
        let watched =
            watched.chain(self.writes.iter().map(|it| PollFd::new(it.as_fd(), PollFlags::POLLIN)));
        let mut watched: Vec<_> = watched.collect();
        wait(&mut watched, Some(Instant::now() + LONGEST_SLEEP))?;
        #[cfg(target_os = "linux")]
        self.writes.iter().for_each(|writes| _ = writes.read_events());
        let is_gone = PollFlags::POLLERR | PollFlags::POLLHUP;
        if watched[0].revents().is_some_and(|events| events.intersects(is_gone)) {
            raise(Signal::SIGPIPE)?;
            return Err(Errno::EPIPE.into());
        }
        Ok(())
    }
}

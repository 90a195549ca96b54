//! Pipes and their like: giving them room, and waiting for one that another program left non-blocking.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

/// Data *flows* once this much has passed within [`FLOW_TIME`].
const FLOW_LEN: usize = 1 << 20;
const FLOW_TIME: Duration = Duration::from_secs(1);

/// Enlarges a pipe once data flows through it. Large pipes come out of an allowance for each user,
/// and when idle filters have spent that, the user's other programs get pipes of 8 KiB.
#[derive(Debug, Default)]
pub(crate) struct Flow {
    since: Option<Instant>,
    len: usize,
}

impl Flow {
    /// Notes that `len` more bytes have passed through `file`.
    pub fn count(&mut self, file: impl AsFd, len: usize) {
        if self.len >= FLOW_LEN {
            return;
        }
        if self.since.is_none_or(|since| since.elapsed() > FLOW_TIME) {
            *self = Self { since: Some(Instant::now()), len: 0 };
        }
        self.len += len;
        if self.len >= FLOW_LEN {
            enlarge_pipe(file.as_fd());
        }
    }
}

/// Gives `file` room for 1 MiB, the most that Linux allows by default, if it is a pipe with less.
/// At the usual 64 KiB, its two ends spend most of their time waking each other.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn enlarge_pipe(file: BorrowedFd) {
    #[cfg(target_os = "linux")]
    {
        use nix::fcntl::{FcntlArg, fcntl};
        let Ok(now) = fcntl(file, FcntlArg::F_GETPIPE_SZ) else { return };
        let mut larger = [1 << 20, 256 << 10].into_iter().filter(|&len| len > now);
        larger.any(|len| fcntl(file, FcntlArg::F_SETPIPE_SZ(len)).is_ok());
    }
}

/// Sleeps until one of `watched` is ready, or until the `deadline`.
pub(crate) fn wait(watched: &mut [PollFd], deadline: Option<Instant>) -> io::Result<()> {
    loop {
        let timeout = deadline.map_or(PollTimeout::NONE, |deadline| {
            let left = deadline.saturating_duration_since(Instant::now());
            PollTimeout::try_from(left.as_micros().div_ceil(1000)).unwrap_or(PollTimeout::MAX)
        });
        match poll(watched, timeout) {
            Err(Errno::EINTR) => {}
            result => return Ok(result.map(drop)?),
        }
    }
}

/// Reads and writes a descriptor with no buffer, and waits whenever it is not ready. A pipe is enlarged
/// once much data passes through one such value.
///
/// Unlike [`io::Stdout`], it reports a write to a closed standard output as an error.
#[derive(Debug)]
pub struct Blocking<F> {
    file: F,
    flow: Flow,
}

impl<F: AsFd> Blocking<F> {
    /// Uses the descriptor of `file`, past any buffer that `file` has.
    pub fn new(file: F) -> Self {
        Self { file, flow: Flow::default() }
    }

    /// Makes an `attempt` until the descriptor is `ready` for it.
    pub(crate) fn transfer(
        &self,
        ready: PollFlags,
        mut attempt: impl FnMut() -> nix::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match attempt() {
                Err(Errno::EAGAIN) => wait(&mut [PollFd::new(self.file.as_fd(), ready)], None)?,
                Err(Errno::EINTR) => {}
                result => return Ok(result?),
            }
        }
    }
}

impl<F: AsFd> Read for Blocking<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(PollFlags::POLLIN, || nix::unistd::read(&self.file, buffer))
            .inspect(|&len| self.flow.count(&self.file, len))
    }
}

impl<F: AsFd> Write for Blocking<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.transfer(PollFlags::POLLOUT, || nix::unistd::write(&self.file, bytes))
            .inspect(|&len| self.flow.count(&self.file, len))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

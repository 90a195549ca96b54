//! Pipes and their like: giving them room, and waiting for one that another program left non-blocking.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::FileTypeExt;

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

/// Gives `file` room for 1 MiB, the most that Linux allows by default, if it is a pipe with less.
/// At the usual 64 KiB, its two ends spend most of their time waking each other.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub(crate) fn enlarge_pipe(file: &File) {
    #[cfg(target_os = "linux")]
    {
        use nix::fcntl::{FcntlArg, fcntl};
        let Ok(now) = fcntl(file, FcntlArg::F_GETPIPE_SZ) else { return };
        let mut larger = [1 << 20, 256 << 10].into_iter().filter(|&len| len > now);
        larger.any(|len| fcntl(file, FcntlArg::F_SETPIPE_SZ(len)).is_ok());
    }
}

/// The most to write to `file` at a time. Linux locks a pipe for the whole of a write, and the reader
/// spins meanwhile, on a core that the workers could use.
pub(crate) fn max_write_len(file: &File) -> usize {
    let is_pipe = || file.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo());
    if cfg!(target_os = "linux") && is_pipe() { 32 << 10 } else { usize::MAX }
}

/// Reads and writes a descriptor with no buffer, and waits whenever it is not ready.
///
/// Unlike [`io::Stdout`], it reports a write to a closed standard output as an error.
#[derive(Debug)]
pub struct Blocking<F>(F);

impl<F: AsFd> Blocking<F> {
    /// Uses the descriptor of `file`, past any buffer that `file` has.
    pub fn new(file: F) -> Self {
        Self(file)
    }

    fn transfer(
        &self,
        ready: PollFlags,
        mut attempt: impl FnMut(BorrowedFd<'_>) -> nix::Result<usize>,
    ) -> io::Result<usize> {
        let fd = self.0.as_fd();
        loop {
            match attempt(fd) {
                Err(Errno::EAGAIN) => {
                    match poll(&mut [PollFd::new(fd, ready)], PollTimeout::NONE) {
                        Ok(_) | Err(Errno::EINTR) => {}
                        Err(error) => return Err(error.into()),
                    }
                }
                Err(Errno::EINTR) => {}
                result => return Ok(result?),
            }
        }
    }
}

impl<F: AsFd> Read for Blocking<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.transfer(PollFlags::POLLIN, |fd| nix::unistd::read(fd, buffer))
    }
}

impl<F: AsFd> Write for Blocking<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.transfer(PollFlags::POLLOUT, |fd| nix::unistd::write(fd, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

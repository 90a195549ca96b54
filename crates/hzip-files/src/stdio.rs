//! Standard input and output as files, at no cost in descriptors.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::fs::FileTypeExt;
use std::sync::{Arc, LazyLock};

use nix::errno::Errno;
use nix::libc::{self, STDIN_FILENO, STDOUT_FILENO};

/// What messages call standard input.
pub(crate) const STDIN_NAME: &str = "stdin";
/// What messages call standard output.
pub(crate) const STDOUT_NAME: &str = "stdout";

pub(crate) static STDIN: LazyLock<Arc<File>> = LazyLock::new(|| never_closed(STDIN_FILENO));
pub(crate) static STDOUT: LazyLock<Arc<File>> = LazyLock::new(|| never_closed(STDOUT_FILENO));

#[allow(unsafe_code, reason = "the standard library lends these descriptors, but not as files")]
fn never_closed(stream: RawFd) -> Arc<File> {
    // SAFETY: the standard streams are open while the program runs. The file is kept in a static,
    // so it is never dropped and only borrows the descriptor.
    Arc::new(unsafe { File::from_raw_fd(stream) })
}

/// Asks for the write errors that NFS and quotas report only on closing. Standard output belongs to
/// the program, so a duplicate is closed; the program has the last word when it closes the original.
pub(crate) fn close_duplicate_of_stdout() -> io::Result<()> {
    STDOUT.try_clone().map_or(Ok(()), |duplicate| Ok(nix::unistd::close(duplicate)?))
}

/// Lets the reader of `stream` see its end now, if it is a pipe or a socket. /dev/null takes its
/// place, since the descriptor is still to be closed by its owner.
#[allow(unsafe_code, reason = "the descriptor is only borrowed")]
pub(crate) fn hang_up(stream: &File) -> io::Result<()> {
    let kind = stream.metadata()?.file_type();
    if (kind.is_fifo() || kind.is_socket())
        && let Ok(null) = File::options().write(true).open("/dev/null")
    {
        // SAFETY: both descriptors are open, and stay so.
        Errno::result(unsafe { libc::dup2(null.as_raw_fd(), stream.as_raw_fd()) })?;
    }
    Ok(())
}

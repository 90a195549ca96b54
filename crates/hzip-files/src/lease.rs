//! Finding out whether some program has a file open for writing.
//!
//! Linux refuses a read lease exactly then. A lease holds up whoever opens the file for writing, so
//! it is given back at once. Only the file's owner and root can take one.

use std::fs::File;

/// False also where that cannot be found out. `file` must be open for reading only.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "nix does not wrap these commands")]
pub(crate) fn is_being_written(file: &File) -> bool {
    use nix::errno::Errno;
    use nix::libc::{self, F_GETLEASE, F_RDLCK, F_SETLEASE, F_UNLCK, SIGURG, c_int};
    use std::os::fd::AsRawFd;
    const F_SETSIG: c_int = 10;

    // SAFETY: these commands take a number, and touch no memory.
    let fcntl = |command: c_int, number: c_int| unsafe {
        Errno::result(libc::fcntl(file.as_raw_fd(), command, number))
    };
    // A writer's arrival is signalled. The usual SIGIO would end the process, but SIGURG is ignored.
    match fcntl(F_SETSIG, SIGURG).and_then(|_| fcntl(F_SETLEASE, F_RDLCK)) {
        Ok(_) => {
            let has_arrived = fcntl(F_GETLEASE, 0) == Ok(F_UNLCK);
            let _ = fcntl(F_SETLEASE, F_UNLCK);
            has_arrived
        }
        Err(error) => error == Errno::EAGAIN && !needs_consent_of_server(file),
    }
}

/// NFS and SMB give the same refusal whenever the server has not delegated the file.
#[cfg(target_os = "linux")]
#[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
fn needs_consent_of_server(file: &File) -> bool {
    const NFS: u32 = 0x6969;
    const CIFS: u32 = 0xff53_4d42;
    const SMB2: u32 = 0xfe53_4d42;
    let kind = nix::sys::statfs::fstatfs(file).map(|system| system.filesystem_type().0 as u32);
    matches!(kind, Ok(NFS | CIFS | SMB2))
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_being_written(_file: &File) -> bool {
    false
}

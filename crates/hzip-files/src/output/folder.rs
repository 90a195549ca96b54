//! The folder of an output, held open so that it is still found if it is moved.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use nix::errno::Errno;
use nix::fcntl::{AT_FDCWD, AtFlags, OFlag, open, openat, renameat};
use nix::sys::stat::{FileStat, Mode, fstatat};
use nix::unistd::{UnlinkatFlags, linkat, unlinkat};

/// Linux can hold a folder that it may not list.
#[cfg(target_os = "linux")]
const HOLD: OFlag = OFlag::O_PATH;
#[cfg(not(target_os = "linux"))]
const HOLD: OFlag = OFlag::O_RDONLY;

pub(crate) struct Folder {
    /// `None` for the current folder.
    held: Option<OwnedFd>,
    /// The way from there: empty, or ending in a slash.
    prefix: Vec<u8>,
}

/// Splits `path` after its last slash. `Path` would drop a trailing slash or dot, which changes the meaning.
pub(super) fn split(path: &Path) -> (&[u8], &[u8]) {
    let bytes = path.as_os_str().as_bytes();
    bytes.split_at(bytes.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1))
}

impl Folder {
    /// Holds the folder of `file`, if that needs a descriptor and is allowed.
    pub fn of(file: &Path) -> io::Result<Self> {
        let folder = Self::by_path_of(file);
        if folder.prefix.is_empty() {
            return Ok(folder);
        }
        match open(&*folder.prefix, HOLD | OFlag::O_DIRECTORY | OFlag::O_CLOEXEC, Mode::empty()) {
            Err(Errno::EACCES) => Ok(folder),
            held => Ok(Self { held: Some(held?), prefix: Vec::new() }),
        }
    }

    /// The folder of `file`, at no cost in descriptors. It is lost if it moves.
    pub fn by_path_of(file: &Path) -> Self {
        Self { held: None, prefix: split(file).0.to_owned() }
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.held.as_ref().map_or(AT_FDCWD, AsFd::as_fd)
    }

    /// The path from [`fd`](Self::fd) to the file `name` in this folder.
    pub fn path_to(&self, name: &[u8]) -> io::Result<CString> {
        Ok(CString::new([&self.prefix, name].concat())?)
    }

    pub fn status(&self) -> io::Result<FileStat> {
        Ok(fstatat(self.fd(), &*self.path_to(b".")?, AtFlags::empty())?)
    }

    pub fn open_itself(&self) -> io::Result<File> {
        self.open(&self.path_to(b".")?, OFlag::O_RDONLY)
    }

    /// A file that this creates is readable only by its owner.
    pub fn open(&self, path: &CStr, flags: OFlag) -> io::Result<File> {
        let flags = flags | OFlag::O_CLOEXEC | OFlag::O_NOFOLLOW;
        Ok(openat(self.fd(), path, flags, Mode::S_IRUSR | Mode::S_IWUSR)?.into())
    }

    pub fn exists(&self, path: &CStr) -> bool {
        fstatat(self.fd(), path, AtFlags::AT_SYMLINK_NOFOLLOW).is_ok()
    }

    pub fn rename(&self, from: &CStr, to: &CStr) -> nix::Result<()> {
        renameat(self.fd(), from, self.fd(), to)
    }

    /// Renames unless `to` exists. Refused where the system cannot do that in one step.
    #[cfg_attr(not(all(target_os = "linux", target_env = "gnu")), expect(unused_variables))]
    pub fn rename_if_absent(&self, from: &CStr, to: &CStr) -> nix::Result<()> {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            use nix::fcntl::{RenameFlags, renameat2};
            renameat2(self.fd(), from, self.fd(), to, RenameFlags::RENAME_NOREPLACE)
        }
        #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
        Err(Errno::ENOSYS)
    }

    pub fn link(&self, from: &CStr, to: &CStr) -> nix::Result<()> {
        linkat(self.fd(), from, self.fd(), to, AtFlags::empty())
    }

    pub fn remove(&self, path: &CStr) -> nix::Result<()> {
        unlinkat(self.fd(), path, UnlinkatFlags::NoRemoveDir)
    }

    /// Whether a file made here is known to keep its name for ever: the folder is append-only, or a
    /// sandbox refuses the calls, which shows when they are tried on a name that is `unused`.
    pub fn has_permanent_names(&self, unused: &CStr) -> bool {
        self.is_append_only()
            || self.link(unused, unused).is_err_and(is_refusal)
                && self.rename(unused, unused).is_err_and(is_refusal)
                && self.remove(unused).is_err_and(is_refusal)
    }

    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code, reason = "nix does not wrap this call")]
    fn is_append_only(&self) -> bool {
        use nix::libc::{self, STATX_ATTR_APPEND, SYS_statx};
        use std::os::fd::AsRawFd;
        let Ok(path) = self.path_to(b".") else { return false };
        // SAFETY: zeros are a valid `statx`, the path is a C string, and the call only fills in the
        // first. It is made by number because glibc has the function only since 2.28.
        unsafe {
            let mut status: libc::statx = std::mem::zeroed();
            libc::syscall(SYS_statx, self.fd().as_raw_fd(), path.as_ptr(), 0, 0, &raw mut status)
                == 0
                && status.stx_attributes & STATX_ATTR_APPEND as u64 != 0
        }
    }

    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    fn is_append_only(&self) -> bool {
        false
    }
}

/// Whether `error` says that an operation is not to be had here, rather than that it went wrong.
pub(super) fn is_refusal(error: Errno) -> bool {
    use Errno::*;
    [ENOSYS, Errno::ENOTSUP, EOPNOTSUPP, ENOTTY, EINVAL, EPERM, EACCES, EXDEV, EBUSY]
        .contains(&error)
}

//! Getting files and their names onto the disk, cheaply when there are many.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;

use nix::errno::Errno;
use nix::libc::{dev_t, ino_t};

use super::folder::{Folder, is_refusal};

/// From this many files, one flush of their file system beats one for each. It also waits for other programs'
/// writes, so a few files are flushed singly.
const MANY_FILES: usize = 8;

/// The flushes of one batch of files.
#[derive(Default)]
pub(crate) struct Flushes {
    /// By device: whether one call has flushed all of it.
    devices: HashMap<u64, bool>,
    folders: HashSet<(dev_t, ino_t)>,
}

impl Flushes {
    /// Flushes one of `count` files, all of which must be complete before the first call.
    pub fn file(&mut self, file: &File, count: usize) -> io::Result<()> {
        let sync_all = || sync_file_system(file);
        if count < MANY_FILES
            || !*self.devices.entry(file.metadata()?.dev()).or_insert_with(sync_all)
        {
            return sync_file(file);
        }
        // `syncfs` is silent about a failure from before its own descriptor was opened.
        match write_back(file, WriteBack::Check) {
            Err(error) if is_refusal(error) => sync_file(file),
            result => Ok(result?),
        }
    }

    /// Flushes each folder once, so all renames must be done before the first call. Fails only if the
    /// flush is tried and goes wrong, not if the folder cannot be flushed at all.
    pub fn folder(&mut self, folder: &Folder) -> io::Result<()> {
        let id = folder.status().ok().map(|status| (status.st_dev, status.st_ino));
        if id.is_some_and(|id| self.folders.contains(&id)) {
            return Ok(());
        }
        match folder.open_itself().map(|opened| sync_file(&opened)) {
            // Some systems flush only what is open for writing, which a folder never is.
            Ok(Err(error))
                if is_refusal(errno(&error)) || NOT_WRITABLE.contains(&errno(&error)) => {}
            Ok(result) => result?,
            // A drop box can be written but not opened.
            Err(_) => nix::unistd::sync(),
        }
        self.folders.extend(id);
        Ok(())
    }
}

const NOT_WRITABLE: [Errno; 3] = [Errno::EBADF, Errno::EISDIR, Errno::EROFS];

/// Flushes one file. Pipes, terminals and file systems that have no flush of any kind count as done.
pub(crate) fn sync_file(file: &File) -> io::Result<()> {
    use Errno::{EINVAL, ENOSYS, ENOTTY, EOPNOTSUPP};
    let is_unsupported =
        |error| [EINVAL, ENOSYS, Errno::ENOTSUP, EOPNOTSUPP, ENOTTY].contains(&error);
    match file.sync_all() {
        // On macOS that was F_FULLFSYNC, which network shares refuse although they can flush.
        Err(error) if is_unsupported(errno(&error)) => match nix::unistd::fsync(file) {
            Err(error) if is_unsupported(error) => Ok(()),
            result => Ok(result?),
        },
        result => result,
    }
}

fn errno(error: &io::Error) -> Errno {
    Errno::from_raw(error.raw_os_error().unwrap_or(0))
}

pub(crate) enum WriteBack {
    /// Sets the disk to work on what has been written so far, without waiting.
    Start,
    /// Fails if anything could not be written to the disk. It starts no writes.
    Check,
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "nix does not wrap this call")]
pub(crate) fn write_back(file: &File, step: WriteBack) -> nix::Result<()> {
    use nix::libc::{SYNC_FILE_RANGE_WAIT_BEFORE, SYNC_FILE_RANGE_WRITE, sync_file_range};
    use std::os::fd::AsRawFd;
    let flags = match step {
        WriteBack::Start => SYNC_FILE_RANGE_WRITE,
        WriteBack::Check => SYNC_FILE_RANGE_WAIT_BEFORE,
    };
    // SAFETY: the call takes no pointers.
    Errno::result(unsafe { sync_file_range(file.as_raw_fd(), 0, 0, flags) }).map(drop)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn write_back(_file: &File, _step: WriteBack) -> nix::Result<()> {
    Err(Errno::ENOSYS)
}

/// False if files must be flushed singly, which after a failure also tells which of them it hit.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn sync_file_system(member: &File) -> bool {
    use nix::sys::statfs::{
        BTRFS_SUPER_MAGIC, EXT4_SUPER_MAGIC, F2FS_SUPER_MAGIC, XFS_SUPER_MAGIC,
    };
    use nix::sys::statfs::{OVERLAYFS_SUPER_MAGIC, fstatfs};
    // On FUSE and network file systems the call may return before the server has the data.
    let local = [EXT4_SUPER_MAGIC, XFS_SUPER_MAGIC, BTRFS_SUPER_MAGIC, F2FS_SUPER_MAGIC];
    let Ok(kind) = fstatfs(member).map(|system| system.filesystem_type()) else { return false };
    // An overlay passes the call on, but not every error back. There it only shortens the single flushes.
    let is_overlay = kind == OVERLAYFS_SUPER_MAGIC;
    // Before Linux 5.8 it succeeds whatever became of the writes.
    let reports_errors = nix::sys::utsname::uname().is_ok_and(|system| {
        let release = system.release().to_string_lossy();
        let numbers = release.split(|letter: char| !letter.is_ascii_digit());
        numbers.map(|number| number.parse().unwrap_or(0)).take(2).ge([5u32, 8])
    });
    let is_useful = reports_errors && (local.contains(&kind) || is_overlay);
    is_useful && nix::unistd::syncfs(member).is_ok() && !is_overlay
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn sync_file_system(_member: &File) -> bool {
    false
}

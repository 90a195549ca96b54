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

/// Flushes the contents of a batch of files, all of which must be complete before the first call.
pub(crate) struct ContentSync {
    is_batch: bool,
    /// By device: whether one call has flushed all of it.
    flushed: HashMap<u64, bool>,
}

impl ContentSync {
    pub fn for_files(count: usize) -> Self {
        Self { is_batch: count >= MANY_FILES, flushed: HashMap::new() }
    }

    pub fn sync(&mut self, file: &File) -> io::Result<()> {
        let sync_all = || system::sync_file_system(file);
        if self.is_batch && *self.flushed.entry(file.metadata()?.dev()).or_insert_with(sync_all) {
            // `syncfs` is silent about a failure from before its own descriptor was opened.
            return system::write_back_error(file);
        }
        sync_file(file)
    }
}

/// Flushes folders, each once. All their renames must be done before the first call.
#[derive(Default)]
pub(crate) struct FolderSync {
    flushed: HashSet<(dev_t, ino_t)>,
}

impl FolderSync {
    /// Fails only if the flush is tried and goes wrong, not if the folder cannot be flushed at all.
    pub fn sync(&mut self, folder: &Folder) -> io::Result<()> {
        let id = folder.status().ok().map(|status| (status.st_dev, status.st_ino));
        if id.is_some_and(|id| self.flushed.contains(&id)) {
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
        self.flushed.extend(id);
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

pub(crate) use system::start_flush;

#[cfg(target_os = "linux")]
mod system {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;

    use nix::errno::Errno;
    use nix::libc::{self, SYNC_FILE_RANGE_WAIT_BEFORE, SYNC_FILE_RANGE_WRITE};

    /// Sets the disk to work on what has been written so far, without waiting, so that the final flush is short.
    pub fn start_flush(file: &File) {
        // A failure shows again in the final flush.
        let _ = sync_file_range(file, SYNC_FILE_RANGE_WRITE);
    }

    /// Fails if any of `file` could not be written to the disk. It starts no writes.
    pub fn write_back_error(file: &File) -> io::Result<()> {
        match sync_file_range(file, SYNC_FILE_RANGE_WAIT_BEFORE) {
            Err(error) if super::is_refusal(error) => super::sync_file(file),
            result => Ok(result?),
        }
    }

    #[allow(unsafe_code, reason = "nix does not wrap this call")]
    fn sync_file_range(file: &File, flags: libc::c_uint) -> nix::Result<()> {
        // SAFETY: the call takes no pointers.
        Errno::result(unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, flags) }).map(drop)
    }

    /// False if files must be flushed singly, which after a failure also tells which of them it hit.
    #[cfg(target_env = "gnu")]
    pub fn sync_file_system(member: &File) -> bool {
        use nix::sys::statfs::{self, fstatfs};
        // On FUSE and network file systems the call may return before the server has the data.
        let local = [
            statfs::EXT4_SUPER_MAGIC,
            statfs::XFS_SUPER_MAGIC,
            statfs::BTRFS_SUPER_MAGIC,
            statfs::F2FS_SUPER_MAGIC,
        ];
        let Ok(kind) = fstatfs(member).map(|system| system.filesystem_type()) else { return false };
        // An overlay passes the call on, but not every error back. There it only shortens the single flushes.
        let is_overlay = kind == statfs::OVERLAYFS_SUPER_MAGIC;
        let is_flushed = (local.contains(&kind) || is_overlay)
            && syncfs_reports_errors()
            && nix::unistd::syncfs(member).is_ok();
        is_flushed && !is_overlay
    }

    #[cfg(not(target_env = "gnu"))]
    pub fn sync_file_system(_member: &File) -> bool {
        false
    }

    /// Before Linux 5.8 it succeeds whatever became of the writes.
    #[cfg(target_env = "gnu")]
    fn syncfs_reports_errors() -> bool {
        nix::sys::utsname::uname().is_ok_and(|system| {
            let release = system.release().to_string_lossy();
            let numbers = release.split(|letter: char| !letter.is_ascii_digit());
            numbers.map(|number| number.parse().unwrap_or(0)).take(2).ge([5u32, 8])
        })
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::fs::File;

    pub fn start_flush(_file: &File) {}

    pub fn write_back_error(file: &File) -> std::io::Result<()> {
        super::sync_file(file)
    }

    pub fn sync_file_system(_member: &File) -> bool {
        false
    }
}

//! Getting files and their names onto the disk, cheaply when there are many.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;

/// From this many files, one flush of their file system beats one for each. It also waits for other programs'
/// writes, so a few files are flushed singly.
const MANY_FILES: usize = 8;

/// Flushes the contents of a batch of files, all of which must be complete before the first call.
pub(super) struct ContentSync {
    is_batch: bool,
    /// By device: whether one call has flushed all of it.
    flushed: HashMap<u64, bool>,
}

impl ContentSync {
    pub fn for_files(count: usize) -> Self {
        Self { is_batch: count >= MANY_FILES, flushed: HashMap::new() }
    }

    pub fn sync(&mut self, file: &File) -> io::Result<()> {
        if self.is_batch
            && *self.flushed.entry(file.metadata()?.dev()).or_insert_with(|| sync_file_system(file))
        {
            return Ok(());
        }
        sync_file(file)
    }
}

/// Flushes folders, each once. All their renames must be done before the first call.
#[derive(Default)]
pub(super) struct FolderSync {
    flushed: Vec<PathBuf>,
}

impl FolderSync {
    pub fn sync_folder_of(&mut self, path: &Path) -> io::Result<()> {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !self.flushed.iter().rev().any(|done| done == folder) {
            match File::open(folder) {
                Ok(opened) => sync_file(&opened)?,
                // A drop box can be written but not opened.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                    nix::unistd::sync()
                }
                Err(error) => return Err(error),
            }
            self.flushed.push(folder.to_owned());
        }
        Ok(())
    }
}

/// Flushes one file. Pipes, terminals and file systems that have nothing to flush count as done.
pub(crate) fn sync_file(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error)
            if matches!(
                error.raw_os_error().map(Errno::from_raw),
                Some(Errno::EINVAL | Errno::ENOTSUP)
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}

/// Sets the disk to work on what has been written so far, without waiting, so that the final flush is short.
pub(crate) fn start_flush(file: &File) {
    #[cfg(target_os = "linux")]
    #[allow(unsafe_code, reason = "nix does not wrap this call")]
    // SAFETY: the call takes no pointers. A failure shows again in the final flush.
    unsafe {
        nix::libc::sync_file_range(
            std::os::fd::AsRawFd::as_raw_fd(file),
            0,
            0,
            nix::libc::SYNC_FILE_RANGE_WRITE,
        );
    }
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

/// False if files must be flushed singly, which after a failure also tells which of them it hit.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn sync_file_system(member: &File) -> bool {
    use nix::sys::statfs::{self, fstatfs};
    // On FUSE and network file systems the call may return before the server has the data.
    let trusted = [
        statfs::EXT4_SUPER_MAGIC,
        statfs::XFS_SUPER_MAGIC,
        statfs::BTRFS_SUPER_MAGIC,
        statfs::F2FS_SUPER_MAGIC,
        statfs::OVERLAYFS_SUPER_MAGIC,
    ];
    fstatfs(member).is_ok_and(|system| trusted.contains(&system.filesystem_type()))
        && nix::unistd::syncfs(member).is_ok()
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn sync_file_system(_member: &File) -> bool {
    false
}

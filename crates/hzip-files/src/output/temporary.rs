//! Files that are removed unless they are kept, even if a signal ends the process.

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::sync::Arc;

use nix::fcntl::OFlag;

use super::folder::Folder;
use crate::signals::temp_files::CriticalSection;

// The target's own name is left out: it may already be as long as a name can be.
const PREFIX: &str = ".hzip-";
const SUFFIX: &str = ".tmp";
const RANDOM_LETTERS: usize = 10;

/// Whether `name` is that of an output that some hzip has not finished.
pub(crate) fn is_temporary(name: &OsStr) -> bool {
    let random = name.to_str().and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
    random.is_some_and(|letters| letters.len() == RANDOM_LETTERS)
}

pub(super) fn random_name() -> String {
    let random: String =
        std::iter::repeat_with(fastrand::alphanumeric).take(RANDOM_LETTERS).collect();
    format!("{PREFIX}{random}{SUFFIX}")
}

/// Removes a new file when dropped.
pub(super) struct RemoveOnDrop {
    folder: Arc<Folder>,
    pub path: CString,
    /// Cleared once the file is to stay, or has lost this name.
    pub is_armed: bool,
}

impl RemoveOnDrop {
    /// Creates the file `path`, which must not exist.
    pub fn create(folder: &Arc<Folder>, path: CString) -> io::Result<(File, Self)> {
        let section = CriticalSection::enter();
        let file = folder.open(&path, OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_EXCL)?;
        section.files().insert((folder.fd().as_raw_fd(), path.clone()));
        Ok((file, Self { folder: Arc::clone(folder), path, is_armed: true }))
    }

    /// Removes the file now, unless it is disarmed.
    pub fn remove(&mut self) -> nix::Result<()> {
        if std::mem::take(&mut self.is_armed) { self.folder.remove(&self.path) } else { Ok(()) }
    }
}

impl Drop for RemoveOnDrop {
    fn drop(&mut self) {
        let _ = self.remove();
        CriticalSection::enter().files().remove(&(self.folder.fd().as_raw_fd(), self.path.clone()));
    }
}

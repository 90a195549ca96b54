//! Files that are removed unless they are kept, even if a signal ends the process.

use std::ffi::{CStr, CString, OsStr};
use std::fs::File;
use std::io;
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
    path: CString,
    is_armed: bool,
}

impl RemoveOnDrop {
    /// Creates the file `path`, which must not exist.
    pub fn create(folder: &Arc<Folder>, path: CString) -> io::Result<(File, Self)> {
        let section = CriticalSection::enter();
        let file = folder.open(&path, OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_EXCL)?;
        section.list(folder.fd(), &path);
        Ok((file, Self { folder: Arc::clone(folder), path, is_armed: true }))
    }

    pub fn path(&self) -> &CStr {
        &self.path
    }

    /// The file is to stay, or has been renamed.
    pub fn disarm(mut self) {
        self.is_armed = false;
    }

    pub fn remove(mut self) -> io::Result<()> {
        self.is_armed = false;
        Ok(self.folder.remove(&self.path)?)
    }
}

impl Drop for RemoveOnDrop {
    fn drop(&mut self) {
        if self.is_armed {
            let _ = self.folder.remove(&self.path);
        }
        CriticalSection::enter().unlist(self.folder.fd(), &self.path);
    }
}

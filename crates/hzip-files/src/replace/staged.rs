//! An output under a private temporary name, removed unless it is published.

use std::ffi::{CString, OsStr};
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use crate::signals::litter::Section;

// The target's own name is left out: it may already be as long as a name can be.
const PREFIX: &str = ".hzip-";
const SUFFIX: &str = ".tmp";
const RANDOM_LETTERS: usize = 10;
const OWNER_ONLY: u32 = 0o600;
const NAME_ATTEMPTS: usize = 16;

/// Whether `name` is that of an output that some hzip has not finished.
pub(crate) fn is_temporary(name: &OsStr) -> bool {
    let random = name.to_str().and_then(|name| name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
    random.is_some_and(|letters| letters.len() == RANDOM_LETTERS)
}

/// What to do about a file that already has the target's name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Existing {
    Keep,
    Replace,
}

pub(crate) struct Staged {
    pub file: File,
    name: TemporaryName,
}

impl Staged {
    /// Creates an empty file in the folder of `target`.
    pub fn beside(target: &Path) -> io::Result<Self> {
        for _ in 0..NAME_ATTEMPTS {
            let random: String =
                std::iter::repeat_with(fastrand::alphanumeric).take(RANDOM_LETTERS).collect();
            let path = target.with_file_name(format!("{PREFIX}{random}{SUFFIX}"));
            let listed = CString::new(path.clone().into_os_string().into_vec())?;
            let section = Section::enter();
            match OpenOptions::new()
                .read(true)
                .write(true)
                .create_new(true)
                .mode(OWNER_ONLY)
                .open(&path)
            {
                Ok(file) => {
                    section.list(&listed);
                    return Ok(Self { file, name: TemporaryName { path: listed, in_use: true } });
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
        }
        Err(io::Error::other("no temporary name is free"))
    }

    /// Closes the file and gives it its final name in one step, so that `target` is never partial or missing.
    pub fn publish(self, target: &Path, existing: Existing) -> io::Result<()> {
        let Self { file, mut name } = self;
        // Network file systems report a failed write only here.
        nix::unistd::close(file)?;
        match existing {
            Existing::Replace => fs::rename(name.path(), target)?,
            Existing::Keep => rename_if_absent(name.path(), target)?,
        }
        name.in_use = false;
        Ok(())
    }
}

struct TemporaryName {
    path: CString,
    in_use: bool,
}

impl TemporaryName {
    fn path(&self) -> &Path {
        OsStr::from_bytes(self.path.as_bytes()).as_ref()
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        if self.in_use {
            let _ = fs::remove_file(self.path());
        }
        Section::enter().unlist(&self.path);
    }
}

fn rename_if_absent(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        use nix::errno::Errno;
        use nix::fcntl::{AT_FDCWD, RenameFlags, renameat2};
        match renameat2(AT_FDCWD, from, AT_FDCWD, to, RenameFlags::RENAME_NOREPLACE) {
            Err(Errno::EINVAL | Errno::ENOSYS | Errno::EPERM | Errno::EOPNOTSUPP) => {}
            result => return Ok(result?),
        }
    }
    link_if_absent(from, to)
}

/// For systems and file systems whose rename always replaces.
fn link_if_absent(from: &Path, to: &Path) -> io::Result<()> {
    match fs::hard_link(from, to) {
        Ok(()) => fs::remove_file(from),
        Err(_) if to.symlink_metadata().is_ok() => Err(ErrorKind::AlreadyExists.into()),
        // Without hard links either, looking first is the best there is.
        Err(_) => fs::rename(from, to),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_way_of_renaming_replaces_a_file() {
        for rename in [rename_if_absent, link_if_absent] {
            let folder = tempfile::tempdir().unwrap();
            let [new, taken, free] = ["new", "taken", "free"].map(|name| folder.path().join(name));
            fs::write(&new, "new").unwrap();
            fs::write(&taken, "old").unwrap();
            assert_eq!(rename(&new, &taken).unwrap_err().kind(), ErrorKind::AlreadyExists);
            assert_eq!(fs::read(&taken).unwrap(), b"old");
            rename(&new, &free).unwrap();
            assert_eq!(fs::read(&free).unwrap(), b"new");
            assert!(!new.exists());
        }
    }
}

//! An output file that is removed unless it is published.
//!
//! It is written under a temporary name and then renamed, so that the target is never partial.
//! Where that is known not to work, the target is written directly, as gzip does. Where the refusal
//! comes as a surprise, the finished file is copied to the target.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc::dev_t;

use super::attributes;
use super::durable::sync_file;
use super::folder::{self, Folder, is_refusal};
use super::temporary::{RemoveOnDrop, random_name};

const NAME_ATTEMPTS: usize = 16;

/// What to do about a file that already has the target's name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Existing {
    Keep,
    Replace,
}

/// The file systems that a job has seen refuse a rename.
#[derive(Clone, Default)]
pub(crate) struct NoRename(Arc<Mutex<Vec<dev_t>>>);

impl NoRename {
    pub fn count(&self) -> usize {
        self.devices().len()
    }

    fn holds(&self, folder: &Folder) -> bool {
        self.count() > 0 && folder.status().is_ok_and(|it| self.devices().contains(&it.st_dev))
    }

    fn add(&self, folder: &Folder) {
        self.devices().extend(folder.status().map(|status| status.st_dev));
    }

    fn devices(&self) -> MutexGuard<'_, Vec<dev_t>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct PendingFile {
    pub file: File,
    name: RemoveOnDrop,
    target: Target,
}

struct Target {
    folder: Arc<Folder>,
    path: CString,
    existing: Existing,
    no_rename: NoRename,
}

/// An output that has its name.
pub(crate) struct Published {
    pub folder: Arc<Folder>,
    /// The name of a temporary file that the system would not remove, and why not.
    pub leftover: Option<(PathBuf, io::Error)>,
}

impl PendingFile {
    /// Creates an empty file in `folder`, which is that of `target`.
    pub fn create(
        folder: Folder,
        target: &Path,
        existing: Existing,
        no_rename: &NoRename,
    ) -> io::Result<Self> {
        let path = folder.path_to(folder::split(target).1)?;
        let target =
            Target { folder: Arc::new(folder), path, existing, no_rename: no_rename.clone() };
        let folder = &target.folder;
        for _ in 0..NAME_ATTEMPTS {
            let temporary = folder.path_to(random_name().as_bytes())?;
            // An old target is spared for as long as there is any other way.
            if existing == Existing::Keep && no_rename.holds(folder)
                || folder.has_permanent_names(&temporary)
            {
                let (file, name) = target.create()?;
                return Ok(Self { file, name, target });
            }
            match RemoveOnDrop::create(folder, temporary) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => return created.map(|(file, name)| Self { file, name, target }),
            }
        }
        Err(io::Error::other("no temporary name is free"))
    }

    /// Whether it already has the target's name.
    pub fn is_direct(&self) -> bool {
        self.name.path() == &*self.target.path
    }

    /// Closes the file and gives it the target's name. If it must be copied, `sync` flushes the copy.
    pub fn publish(self, sync: bool) -> io::Result<Published> {
        let is_direct = self.is_direct();
        let Self { file, name, target } = self;
        // Network file systems report a failed write only here.
        nix::unistd::close(file)?;
        let moved = if is_direct { Ok(OldName::Gone) } else { target.take(name.path()) };
        let old_name = match moved {
            Ok(old_name) => old_name,
            Err(error) if is_refusal(error) => {
                if target.existing == Existing::Keep {
                    target.no_rename.add(&target.folder);
                }
                target.copy_from(name.path(), sync)?;
                OldName::Stays
            }
            Err(error) => return Err(error.into()),
        };
        let leftover = if old_name == OldName::Stays {
            let path = Path::new(std::ffi::OsStr::from_bytes(name.path().to_bytes()));
            let file_name = PathBuf::from(path.file_name().unwrap_or_default());
            name.remove().err().map(|error| (file_name, error))
        } else {
            name.disarm();
            None
        };
        Ok(Published { folder: target.folder, leftover })
    }
}

#[derive(Debug, PartialEq)]
enum OldName {
    Gone,
    Stays,
}

impl Target {
    /// Gives this name to the file `from`, in one step.
    fn take(&self, from: &CStr) -> nix::Result<OldName> {
        let renamed = match self.existing {
            Existing::Replace => Some(self.folder.rename(from, &self.path)),
            Existing::Keep => self.folder.rename_if_absent(from, &self.path),
        };
        renamed.map_or_else(|| self.link(from), |renamed| renamed.map(|()| OldName::Gone))
    }

    /// For systems and file systems whose rename always replaces.
    fn link(&self, from: &CStr) -> nix::Result<OldName> {
        match self.folder.link(from, &self.path) {
            Ok(()) => Ok(OldName::Stays),
            Err(_) if self.folder.exists(&self.path) => Err(Errno::EEXIST),
            // Without hard links either, looking first is the best there is.
            Err(_) => self.folder.rename(from, &self.path).map(|()| OldName::Gone),
        }
    }

    fn create(&self) -> io::Result<(File, RemoveOnDrop)> {
        if self.existing == Existing::Replace {
            match self.folder.remove(&self.path) {
                Ok(()) | Err(Errno::ENOENT) => {}
                Err(error) => return Err(error.into()),
            }
        }
        RemoveOnDrop::create(&self.folder, self.path.clone())
    }

    fn copy_from(&self, path: &CStr, sync: bool) -> io::Result<()> {
        let mut finished = self.folder.open(path, OFlag::O_RDONLY)?;
        let metadata = finished.metadata()?;
        let (mut file, name) = match self.create() {
            Ok((file, name)) => (file, Some(name)),
            Err(error) if error.kind() == ErrorKind::ResourceBusy => (self.empty_mounted()?, None),
            Err(error) => return Err(error),
        };
        // The temporary file was given the same, so a refusal has been reported.
        let _ = attributes::copy_access(&metadata, &file);
        io::copy(&mut finished, &mut file)?;
        let _ = attributes::copy_times(&metadata, None, &file);
        if sync {
            sync_file(&file)?;
        }
        nix::unistd::close(file)?;
        name.into_iter().for_each(RemoveOnDrop::disarm);
        Ok(())
    }

    /// A file that is mounted by itself, as into a container, can only be written over.
    fn empty_mounted(&self) -> io::Result<File> {
        let file = self.folder.open(&self.path, OFlag::O_WRONLY)?;
        // Another of its names may be the input's.
        if file.metadata()?.nlink() > 1 {
            return Err(Errno::EBUSY.into());
        }
        file.set_len(0).map(|()| file)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn no_way_of_publishing_replaces_a_file() {
        let ways: [fn(&Target, &CStr) -> io::Result<()>; 3] = [
            |target, from| Ok(target.take(from).map(drop)?),
            |target, from| Ok(target.link(from).map(drop)?),
            |target, from| target.copy_from(from, false),
        ];
        for publish in ways {
            let root = tempfile::tempdir().unwrap();
            let [new, taken, free] = ["new", "taken", "free"].map(|name| root.path().join(name));
            fs::write(&new, "new").unwrap();
            fs::write(&taken, "old").unwrap();
            let target = |path: &CStr| Target {
                folder: Arc::new(Folder::of(&new).unwrap()),
                path: path.to_owned(),
                existing: Existing::Keep,
                no_rename: NoRename::default(),
            };
            let refusal = publish(&target(c"taken"), c"new").unwrap_err();
            assert_eq!(refusal.kind(), ErrorKind::AlreadyExists);
            assert_eq!(fs::read(&taken).unwrap(), b"old");
            publish(&target(c"free"), c"new").unwrap();
            assert_eq!(fs::read(&free).unwrap(), b"new");
        }
    }
}

//! An output file that is removed unless it is published.
//!
//! It is written under a temporary name and then renamed, so that the target is never partial.
//! Where that is known not to work, the target is written directly, as gzip does. Where the refusal
//! comes as a surprise, the finished file is copied to the target.

use std::ffi::{CStr, CString};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc::dev_t;

use super::access::{self, Access};
use super::attributes;
use super::durable::sync_file;
use super::folder::{self, Folder, is_refusal};
use super::temporary::{RemoveOnDrop, random_name};
use crate::problem::{Cause, Problem, if_exists};

const NAME_ATTEMPTS: usize = 16;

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

    fn devices(&self) -> MutexGuard<'_, Vec<dev_t>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What may have the target's name already, and is to go.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Replaces {
    Nothing,
    OldTarget,
    /// The only other copy of the data, so it goes by a rename or not at all.
    Input,
}

pub(crate) struct PendingFile {
    pub file: File,
    name: RemoveOnDrop,
    /// What messages call its temporary name.
    shown: PathBuf,
    target: FinalName,
}

struct FinalName {
    folder: Arc<Folder>,
    path: CString,
    replaces: Replaces,
    no_rename: NoRename,
}

impl PendingFile {
    /// Creates an empty file in `folder`, which is that of `output`.
    pub fn create(
        folder: Folder,
        output: &Path,
        replaces: Replaces,
        no_rename: &NoRename,
    ) -> io::Result<Self> {
        let path = folder.path_to(folder::split(output).1)?;
        let target =
            FinalName { folder: Arc::new(folder), path, replaces, no_rename: no_rename.clone() };
        for random in std::iter::repeat_with(random_name).take(NAME_ATTEMPTS) {
            let (folder, shown) = (&target.folder, output.with_file_name(&random));
            let temporary = folder.path_to(random.as_bytes())?;
            // An old target is spared for as long as there is any other way.
            if replaces == Replaces::Nothing && no_rename.holds(folder)
                || folder.has_permanent_names(&temporary)
            {
                return target.create().map(|(file, name)| Self { file, name, shown, target });
            }
            match RemoveOnDrop::create(folder, temporary) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => return created.map(|(file, name)| Self { file, name, shown, target }),
            }
        }
        Err(io::Error::other("no temporary name is free"))
    }

    /// Whether it already has the target's name.
    pub fn is_direct(&self) -> bool {
        self.name.path == self.target.path
    }

    /// Closes the file and gives it the target's name. If it must be copied, `sync` flushes the copy.
    /// A temporary file that the system will not remove is added to `warnings`. Returns the folder.
    pub fn publish(self, sync: bool, warnings: &mut Vec<Problem>) -> io::Result<Arc<Folder>> {
        let is_direct = self.is_direct();
        let Self { file, mut name, shown, target } = self;
        // Network file systems report a failed write only here.
        nix::unistd::close(file)?;
        match if is_direct { Ok(OldName::Gone) } else { target.take(&name.path) } {
            Err(error) if is_refusal(error) => {
                let refuser =
                    target.folder.status().ok().filter(|_| target.replaces == Replaces::Nothing);
                target.no_rename.devices().extend(refuser.map(|status| status.st_dev));
                target.copy_from(&name.path, sync)?;
            }
            old_name => name.is_armed = old_name? == OldName::Stays,
        }
        if let Err(error) = name.remove() {
            warnings.push(Problem::new(shown, Cause::NotRemoved(error.into())));
        }
        Ok(target.folder)
    }
}

#[derive(Debug, PartialEq)]
enum OldName {
    Gone,
    Stays,
}

impl FinalName {
    /// Gives this name to the file `from`, in one step.
    fn take(&self, from: &CStr) -> nix::Result<OldName> {
        if self.replaces != Replaces::Nothing {
            return self.folder.rename(from, &self.path).map(|()| OldName::Gone);
        }
        match self.folder.rename_if_absent(from, &self.path) {
            Err(error) if is_refusal(error) => self.link(from),
            renamed => renamed.map(|()| OldName::Gone),
        }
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
        match self.replaces {
            Replaces::Nothing => {}
            Replaces::OldTarget => {
                _ = if_exists(self.folder.remove(&self.path).map_err(io::Error::from))?
            }
            Replaces::Input => {
                return Err(io::Error::other(
                    "cannot be replaced safely where nothing can be renamed",
                ));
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
        let _ = access::copy(Some(&Access::of(&finished, &metadata)), None, &file);
        io::copy(&mut finished, &mut file)?;
        let _ = attributes::copy_times(&metadata, None, &file);
        if sync {
            sync_file(&file)?;
        }
        nix::unistd::close(file)?;
        name.into_iter().for_each(|mut name| name.is_armed = false);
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
        let ways: [fn(&FinalName, &CStr) -> io::Result<()>; 3] = [
            |target, from| Ok(target.take(from).map(drop)?),
            |target, from| Ok(target.link(from).map(drop)?),
            |target, from| target.copy_from(from, false),
        ];
        for publish in ways {
            let root = tempfile::tempdir().unwrap();
            let [new, taken, free] = ["new", "taken", "free"].map(|name| root.path().join(name));
            fs::write(&new, "new").unwrap();
            fs::write(&taken, "old").unwrap();
            let target = |path: &CStr| FinalName {
                folder: Arc::new(Folder::of(&new).unwrap()),
                path: path.to_owned(),
                replaces: Replaces::Nothing,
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

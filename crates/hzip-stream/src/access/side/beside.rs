//! Finding the index beside a file, and deciding whether to believe it.
//!
//! No cheap check tells a true window or line count from a forged one. So an index counts only if
//! whoever could have written it could as well have changed the file, or is the user.

use super::table::SideIndex;
use crate::error::{Error, IndexFault, Result};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use std::ffi::OsStr;
use std::fs::{File, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// A shorter file can be indexed and rewritten within one tick of the clock that stamps it.
const MIN_STAMPED_LEN: u64 = 4 << 20;

impl SideIndex {
    /// The name of the index of the file at `path`: that with `.hzi` added.
    pub fn path_for(path: &Path) -> PathBuf {
        let mut name = path.as_os_str().to_owned();
        name.extend([".", Self::EXTENSION].map(OsStr::new));
        name.into()
    }

    /// The time of modification to give a new index, where `file` describes the gzip file before it was
    /// read. While that is the time of the file's last change, the file is
    /// [taken for unchanged](Self::assume_unchanged).
    pub fn stamp(file: &Metadata) -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::new(file.ctime().max(0) as u64, file.ctime_nsec() as u32)
    }

    /// Opens the index beside the gzip file at `path`, or else beside the file that it links to. `file`
    /// describes the open gzip file. Gives `None` if there is no index.
    ///
    /// # Errors
    /// Those of [`new`](Self::new), and [`IndexFault::Untrusted`] unless it is a regular file, belongs to
    /// the gzip file's owner, the user or root, and lets no one else write whom the gzip file does not.
    pub fn beside(path: &Path, file: &Metadata) -> Result<Option<Self>> {
        let name_beside =
            |path: &Path| Some(Self::path_for(path)).filter(|name| name.symlink_metadata().is_ok());
        let beside_target = || name_beside(&path.is_symlink().then(|| path.canonicalize())?.ok()?);
        let Some(name) = name_beside(path).or_else(beside_target) else { return Ok(None) };
        let flags = OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        let reader = match rustix::fs::open(name, flags | OFlags::RDONLY, Mode::empty()) {
            Err(Errno::LOOP) => return Err(Error::Index(IndexFault::Untrusted)),
            opened => File::from(opened.map_err(|error| Error::Read(error.into()))?),
        };
        let own = reader.metadata().map_err(Error::Read)?;
        let writers = file.mode() & if own.gid() == file.gid() { 0o022 } else { 0o002 };
        let owners = [file.uid(), rustix::process::geteuid().as_raw(), 0];
        if !own.is_file() || !owners.contains(&own.uid()) || own.mode() & 0o022 & !writers != 0 {
            return Err(Error::Index(IndexFault::Untrusted));
        }
        let is_stamped = own.modified().is_ok_and(|time| time == Self::stamp(file));
        let index = Self::new(reader)?;
        Ok(Some(if is_stamped && file.len() >= MIN_STAMPED_LEN {
            index.assume_unchanged()
        } else {
            index
        }))
    }
}

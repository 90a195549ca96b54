//! An open input.

use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nix::fcntl::OFlag;

use crate::job::Job;
use crate::lease;
use crate::problem::if_exists;
use crate::stdio::{STDIN, STDIN_NAME};

/// What makes a file the same file under any name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

#[derive(Clone)]
pub(crate) struct Input {
    /// The name for messages.
    pub path: PathBuf,
    pub is_stdin: bool,
    pub file: Arc<File>,
    /// As it was before any byte was read.
    pub metadata: Metadata,
}

impl Input {
    pub fn stdin() -> io::Result<Self> {
        let file = Arc::clone(&STDIN);
        Ok(Self { path: STDIN_NAME.into(), is_stdin: true, metadata: file.metadata()?, file })
    }

    /// Opens a file that was regular a moment ago, without hanging if a FIFO has taken its place.
    pub fn open_regular(path: &Path, job: &Job) -> io::Result<Self> {
        let no_follow = if job.follows_links() { OFlag::empty() } else { OFlag::O_NOFOLLOW };
        match Self::open(path, no_follow | OFlag::O_NONBLOCK) {
            // A file server holds a lease, and gives it up only to those who wait.
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Self::open(path, no_follow),
            result => result,
        }
    }

    /// The same through any link, but it waits for nothing.
    pub fn open_following_links(path: &Path) -> io::Result<Self> {
        Self::open(path, OFlag::O_NONBLOCK)
    }

    /// Opens a FIFO or device, waiting for a writer as `cat` does.
    pub fn open_stream(path: &Path) -> io::Result<Self> {
        Self::open(path, OFlag::empty())
    }

    fn open(path: &Path, flags: OFlag) -> io::Result<Self> {
        let flags = (flags | OFlag::O_NOCTTY).bits();
        let file = Arc::new(OpenOptions::new().read(true).custom_flags(flags).open(path)?);
        Ok(Self { path: path.to_owned(), is_stdin: false, metadata: file.metadata()?, file })
    }

    pub fn id(&self) -> FileId {
        FileId::of(&self.metadata)
    }

    /// The size, if the system claims one. It is only a hint of where reading will end.
    pub fn len(&self) -> Option<u64> {
        self.metadata.is_file().then_some(self.metadata.len())
    }

    /// Its metadata now, unless its name leads to another file, or to none.
    pub fn find_again(&self, job: &Job) -> io::Result<Option<Metadata>> {
        Ok(if_exists(job.look_at(&self.path))?.filter(|now| FileId::of(now) == self.id()))
    }

    /// Whether it must not be removed, since what is written to it later would be lost.
    pub fn is_in_use(&self, job: &Job) -> bool {
        !job.force && lease::is_being_written(&self.file)
    }

    /// Whether opening it again gives the same bytes.
    pub fn can_be_reopened(&self) -> bool {
        self.metadata.is_file() && !self.is_stdin
    }
}

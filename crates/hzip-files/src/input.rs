//! An open input, and what has happened to it since it was opened.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::fcntl::OFlag;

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

/// Whether a symbolic link stands for the file that it points to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Links {
    Follow,
    Refuse,
}

impl Links {
    pub fn metadata(self, path: &Path) -> io::Result<Metadata> {
        match self {
            Self::Follow => fs::metadata(path),
            Self::Refuse => fs::symlink_metadata(path),
        }
    }
}

/// How a file differs from what it was when opened.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Change {
    None,
    /// Only its status: it was renamed or given a new mode, or written over with its time put back.
    Status,
    Grew,
    Shrank,
    Overwritten,
}

pub(crate) struct Input {
    /// The name for messages.
    pub path: PathBuf,
    pub is_stdin: bool,
    pub file: File,
    /// As it was before any byte was read.
    pub metadata: Metadata,
}

impl Input {
    pub fn stdin() -> io::Result<Self> {
        let file = File::from(io::stdin().as_fd().try_clone_to_owned()?);
        Ok(Self {
            path: crate::STDIN_NAME.into(),
            is_stdin: true,
            metadata: file.metadata()?,
            file,
        })
    }

    /// Opens a file that was regular a moment ago, without hanging if a FIFO has taken its place.
    pub fn open_regular(path: &Path, links: Links) -> io::Result<Self> {
        let no_follow = if links == Links::Refuse { OFlag::O_NOFOLLOW } else { OFlag::empty() };
        match Self::open(path, no_follow | OFlag::O_NONBLOCK) {
            // A file server holds a lease, and gives it up only to those who wait.
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Self::open(path, no_follow),
            result => result,
        }
    }

    /// Opens a FIFO or device, waiting for a writer as `cat` does.
    pub fn open_stream(path: &Path) -> io::Result<Self> {
        Self::open(path, OFlag::empty())
    }

    fn open(path: &Path, flags: OFlag) -> io::Result<Self> {
        let file = OpenOptions::new()
            .read(true)
            .custom_flags((flags | OFlag::O_NOCTTY).bits())
            .open(path)?;
        Ok(Self { path: path.to_owned(), is_stdin: false, metadata: file.metadata()?, file })
    }

    pub fn id(&self) -> FileId {
        FileId::of(&self.metadata)
    }

    /// The size, if the system claims one. It is only a hint of where reading will end.
    pub fn len(&self) -> Option<u64> {
        self.metadata.is_file().then_some(self.metadata.len())
    }

    pub fn change(&self) -> io::Result<Change> {
        if self.metadata.is_file() {
            Ok(self.change_to(&self.file.metadata()?))
        } else {
            Ok(Change::None)
        }
    }

    pub fn change_to(&self, now: &Metadata) -> Change {
        let before = &self.metadata;
        if now.len() > before.len() {
            Change::Grew
        } else if now.len() < before.len() {
            Change::Shrank
        } else if (now.mtime(), now.mtime_nsec()) != (before.mtime(), before.mtime_nsec()) {
            Change::Overwritten
        } else if (now.ctime(), now.ctime_nsec()) != (before.ctime(), before.ctime_nsec())
            && now.nlink() == before.nlink()
        {
            // Gaining or losing a name explains a new status time, and is something that we do ourselves.
            Change::Status
        } else {
            Change::None
        }
    }
}

//! Everything that can go wrong with a file, and how much it matters.

use std::ffi::OsString;
use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use hzip_stream::{Damage, IndexFault};
use nix::libc::{EDQUOT, EMFILE, ENFILE, ENOMEM, ENOSPC};

use crate::escape::escaped;

/// Something that the user should hear about one file. It displays as `NAME: cause`, safe for a terminal.
#[derive(Debug)]
pub struct Problem {
    path: PathBuf,
    cause: Cause,
}

impl Problem {
    /// A problem with the file at `path`.
    pub fn new(path: impl Into<PathBuf>, cause: impl Into<Cause>) -> Self {
        Self { path: path.into(), cause: cause.into() }
    }

    /// The file concerned, or `stdin` or `stdout`.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What happened.
    pub fn cause(&self) -> &Cause {
        &self.cause
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        use Cause::*;
        match self.cause {
            AlreadyCompressed(_) | Emptied | HasOwnIndex | UnusedIndex(_) => Severity::Notice,
            Directory | DirectoryLoop | NotRegular | SetId | Sticky | HardLinks(_)
            | UnknownSuffix | TargetExists | TimeOutOfRange | Attributes(_) | TrailingJunk(_)
            | Grew | Changed | Moved | NotRemoved(_) | Damaged(_) | JunkKept(_) | MoreEntries
            | Awaited(_) | MemberSkipped(_) | Bgzf | NotReplaced | TornEnd | InUse | Opened
            | OpenedTooLate | FalseIndex(_) => Severity::Warning,
            _ => Severity::Error,
        }
    }

    pub(crate) fn is(&self, kind: io::ErrorKind) -> bool {
        matches!(&self.cause, Cause::Io(error) if error.kind() == kind)
    }

    /// Whether space, inodes, descriptors or memory ran short, which finishing other files may cure.
    pub(crate) fn is_shortage(&self) -> bool {
        matches!(&self.cause, Cause::Io(error)
            if is_out_of_descriptors(error) || matches!(error.raw_os_error(), Some(ENOSPC | EDQUOT | ENOMEM)))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", escaped(&self.path), self.cause)
    }
}

impl std::error::Error for Problem {}

/// How much a [`Problem`] matters, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// There was nothing to do. gzip exits with 0.
    Notice,
    /// The file was skipped, or done with a reservation. gzip exits with 2.
    Warning,
    /// The work failed. gzip exits with 1.
    Error,
}

/// The cause of a [`Problem`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The system refused to open, read, write or rename the file.
    #[error("{}", plain(.0))]
    Io(#[from] io::Error),
    /// The compressed data is at fault, or a limit was passed.
    #[error("{0}")]
    Stream(hzip_stream::Error),
    /// A test or a recovery found a damaged part. If data is affected, a test also ends in an error.
    #[error("{0}")]
    Damaged(Damage),
    /// Bytes that are not compressed data start at this offset.
    #[error("decompression OK, trailing garbage ignored (from byte {0})")]
    TrailingJunk(u64),
    /// The same, in a file that would have been removed. It is kept, since the output lacks those bytes.
    #[error(
        "decompression OK, trailing garbage ignored (from byte {0}); the file is kept (use -f to remove it)"
    )]
    JunkKept(u64),
    /// The log that is appended to does not end with a whole member.
    #[error(
        "has a torn or unfinished end, where gunzip will stop; logging goes on, and 'hzip --recover' reads it all"
    )]
    TornEnd,
    /// A zip file has entries after the one that was read. For a file that is replaced, that is an error instead.
    #[error("has more than one entry -- rest ignored")]
    MoreEntries,
    /// A test found that the index beside a sound file is wrong about it.
    #[error("{}; make it again with 'hzip -f --index'", if *.0 == IndexFault::Damaged { "is damaged" } else { "does not match its file, which is sound" })]
    FalseIndex(IndexFault),
    /// A test found an index beside the file that seeks pass over.
    #[error("not used: {0}")]
    UnusedIndex(hzip_stream::Error),

    /// A directory, in a job that is not recursive.
    #[error("is a directory -- ignored")]
    Directory,
    /// A link leads back to a directory that holds it.
    #[error("leads back to a directory above it -- ignored")]
    DirectoryLoop,
    /// A FIFO, device or socket, which cannot be replaced.
    #[error("is not a directory or a regular file -- ignored")]
    NotRegular,
    /// A symbolic link, which is followed only by force or when nothing is replaced.
    #[error("is a symbolic link -- ignored (use -f or -c to follow it)")]
    SymbolicLink,
    /// The file has this many other names, which would keep the old contents.
    #[error("has {0} other link{s} -- ignored (use -f to force)", s = if *.0 == 1 { "" } else { "s" })]
    HardLinks(u64),
    /// The file is set-user-ID or set-group-ID.
    #[error("is set-user-ID or set-group-ID on execution -- ignored")]
    SetId,
    /// The file has the sticky bit.
    #[error("has the sticky bit set -- ignored (use -f to force)")]
    Sticky,
    /// Some program has the file open for writing, and its later writes would be lost.
    #[error("is open for writing in some program -- unchanged (use -k to keep it, or -f to force)")]
    InUse,
    /// The name ends in this suffix of compressed files.
    #[error("already has {} suffix -- unchanged", escaped(.0))]
    AlreadyCompressed(OsString),
    /// The name has no suffix of compressed files.
    #[error("unknown suffix -- ignored")]
    UnknownSuffix,
    /// A file that was found in a directory is BGZF, and recompressing it would spoil any index beside it.
    #[error("is BGZF, which other programs index -- unchanged (name it, or use -f to force)")]
    Bgzf,
    /// The file to be indexed has an index inside.
    #[error("has an index of its own, and needs no other")]
    HasOwnIndex,
    /// A file has the output's name.
    #[error("already exists; not overwritten")]
    TargetExists,
    /// The output would go into the input.
    #[error("is both the input and the output -- unchanged")]
    OutputIsInput,
    /// Compressed data would be written to a terminal.
    #[error("compressed data not written to a terminal (use -f to force, or -h for help)")]
    WritingToTerminal,
    /// Compressed data would be read from a terminal.
    #[error("compressed data not read from a terminal (use -f to force, or -h for help)")]
    ReadingFromTerminal,

    /// The file to follow is not a regular one.
    #[error("is not a regular file, and cannot be followed")]
    NotFollowed,
    /// The file to follow cannot be opened yet.
    #[error("{}; waiting for it", plain(.0))]
    Awaited(io::Error),
    /// The file that is followed was truncated.
    #[error("file truncated; following it from its start")]
    Emptied,
    /// In a file that is followed, no whole member starts at this offset.
    #[error(
        "damaged or torn at byte {0}; going on with the next member ('hzip --recover' may find more)"
    )]
    MemberSkipped(u64),

    /// The header has no room for the file's time, and holds none.
    #[error("file timestamp out of range for gzip format")]
    TimeOutOfRange,
    /// The output is complete, but lacks its input's mode, ACL or times.
    #[error("cannot set mode, ACL or times: {}", plain(.0))]
    Attributes(io::Error),

    /// The input was truncated while being read.
    #[error("file shrank while it was being read")]
    Shrank,
    /// The input was written over while being read.
    #[error("file changed while it was being read")]
    Overwritten,
    /// The input grew. The output is valid, but may lack the newest bytes.
    #[error("file grew while it was being read; it is kept, and the output may lack its end")]
    Grew,
    /// The input changed after it was read, or in its attributes alone.
    #[error("file changed meanwhile; it is kept beside the output")]
    Changed,
    /// The input changed, so an output that was to take its name is dropped.
    #[error("file changed meanwhile; it is not replaced")]
    NotReplaced,
    /// Some program opened the input for writing after the work began.
    #[error("file was opened for writing meanwhile; it is kept")]
    Opened,
    /// Some program opened the input for writing between the last check and the removal.
    #[error("file was opened for writing as it was being removed; make that program open it again")]
    OpenedTooLate,
    /// The input's name no longer leads to the file that was read.
    #[error("file was moved or replaced meanwhile; nothing is removed")]
    Moved,
    /// The output is in place, but this file, the input, its index or a temporary one, is still there.
    #[error("not removed: {}", plain(.0))]
    NotRemoved(io::Error),
    /// The input was written to as it was being removed, and could not be put back.
    #[error("file changed as it was being removed, and cannot be put back: {}", plain(.0))]
    NotRestored(io::Error),
}

impl Cause {
    /// The same reason for keeping an input, where the output cannot stay beside it.
    pub(crate) fn without_output(self) -> Self {
        if matches!(self, Self::Grew | Self::Changed) { Self::NotReplaced } else { self }
    }
}

pub(crate) fn is_out_of_descriptors(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(EMFILE | ENFILE))
}

/// `None` in place of the error that there is no such file.
pub(crate) fn if_exists<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

/// The system's words, without the number that Rust adds to them.
fn plain(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error ").next().unwrap_or(&text).to_owned()
}

/// Names the file that an error is about.
pub(crate) trait About<T> {
    fn about(self, path: &Path) -> Result<T, Problem>;
}

impl<T, E: Into<Cause>> About<T> for Result<T, E> {
    fn about(self, path: &Path) -> Result<T, Problem> {
        self.map_err(|cause| Problem::new(path, cause))
    }
}

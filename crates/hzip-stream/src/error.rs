//! Why a call failed.

use hzip_block::Corruption;
use hzip_block::decode::Failure;
use std::io;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Offsets count bytes of the input from 0.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error(transparent)]
    Read(io::Error),
    /// The output could not be written.
    #[error(transparent)]
    Write(io::Error),
    /// A temporary file, needed to keep memory bounded, could not be made, written or read.
    #[error("temporary file: {0}")]
    Temporary(io::Error),
    /// The input ends before its data does.
    #[error("unexpected end of file at byte {offset}")]
    #[non_exhaustive]
    Truncated {
        /// Where the input ends.
        offset: u64,
    },
    /// The input is not valid, or is of a kind that is not read.
    #[error("{} at byte {offset}: {cause}", describe(*.cause))]
    #[non_exhaustive]
    Corrupt {
        /// Where the fault was noticed.
        offset: u64,
        /// What is wrong.
        cause: Corruption,
    },
    /// The input does not start as gzip does.
    #[error("not in gzip format{}", .looks_like.map(|name| format!(" (it looks like {name})")).unwrap_or_default())]
    #[non_exhaustive]
    NotGzip {
        /// The name of the format that it seems to be in, such as `xz`.
        looks_like: Option<&'static str>,
    },
    /// The output would exceed the limit that was set for it.
    #[error("output exceeds the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The limit, in bytes.
        limit: u64,
    },
    /// A chunk that was just compressed did not decode to its input.
    #[error("verification failed for the chunk at byte {offset}")]
    #[non_exhaustive]
    Verify {
        /// Where the chunk starts.
        offset: u64,
    },
    /// A [`SideIndex`](crate::SideIndex) cannot be made or used.
    #[error(transparent)]
    Index(IndexFault),
}

/// What is wrong with a [`SideIndex`](crate::SideIndex).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum IndexFault {
    /// It is no index, or fails its own checks.
    #[error("the .hzi index is damaged")]
    Damaged,
    /// It is of a later version.
    #[error("the .hzi index is of a later version")]
    Version,
    /// It was made for another file, or the file has changed.
    #[error("the .hzi index was made for other data")]
    Stale,
    /// A stretch of the file is not what the index says. Either may be damaged.
    #[error("the data from byte {offset} does not match the .hzi index: one of them is damaged")]
    #[non_exhaustive]
    Mismatch {
        /// Where the stretch starts in the file.
        offset: u64,
    },
    /// Someone who cannot write the file could have written the index.
    #[error("the .hzi index may have been written by someone who cannot write the file")]
    Untrusted,
    /// The file goes on for over 64 MiB with no end of a block, or has millions of long members.
    #[error("cannot be indexed: a block is too long, or there are too many long members")]
    Unsuited,
}

/// Sound data that another program can read is not called invalid.
fn describe(cause: Corruption) -> &'static str {
    use Corruption::{Lzh, LzwWidth, ZipEncrypted, ZipEntries, ZipMethod, ZipStoredDescriptor};
    match cause {
        Lzh | LzwWidth | ZipEncrypted | ZipEntries | ZipMethod | ZipStoredDescriptor => {
            "unsupported format"
        }
        _ => "invalid compressed data",
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Truncated { offset } => Self::Truncated { offset },
            Failure::Corrupt { offset, cause } => Self::Corrupt { offset, cause },
            Failure::NotGzip { looks_like } => Self::NotGzip { looks_like },
            Failure::OutOfMemory => Self::Read(io::ErrorKind::OutOfMemory.into()),
        }
    }
}

impl Error {
    /// Whether the input itself is at fault.
    pub(crate) fn is_in_data(&self) -> bool {
        matches!(self, Self::Truncated { .. } | Self::Corrupt { .. } | Self::NotGzip { .. })
    }
}

/// A failure to read or write comes back as it was. Any other is the payload of the new error.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Read(error) | Error::Write(error) => return error,
            Error::Temporary(ref error) => error.kind(),
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

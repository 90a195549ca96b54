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

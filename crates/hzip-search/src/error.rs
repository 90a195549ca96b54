//! Why a search ended early.

use std::io;

/// Why a search ended early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error(transparent)]
    Read(io::Error),
    /// The output could not be written.
    #[error(transparent)]
    Write(io::Error),
    /// The input is damaged or unfinished.
    #[error(transparent)]
    Damaged(hzip_stream::Error),
    /// A member was nearly found at this offset, so what follows is no plain text.
    #[error("invalid compressed data at byte {0}: damaged gzip header")]
    DamagedMagic(u64),
    /// The system's grep was needed, and failed.
    #[error("the system's grep: {0}")]
    SystemGrep(io::Error),
}

impl From<hzip_stream::Error> for Error {
    fn from(error: hzip_stream::Error) -> Self {
        match error {
            hzip_stream::Error::Read(error) => Self::Read(error),
            hzip_stream::Error::Write(error) => Self::Write(error),
            other => Self::Damaged(other),
        }
    }
}

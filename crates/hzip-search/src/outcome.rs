//! What came of a search, and why it ended early.

use std::io;

use hzip_stream::Corruption;

/// What came of a search.
#[derive(Debug, Default)]
pub struct Outcome {
    /// Whether any line was selected.
    pub has_selected: bool,
    /// Whether lines were not printed because they are binary data.
    pub has_withheld_lines: bool,
    /// What the system's grep wrote to standard error, if it did the search.
    pub messages: Vec<u8>,
    /// What ended it early. All that was selected before has been printed.
    pub error: Option<Error>,
}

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
    /// The input nearly starts as gzip does, so it is no plain text.
    #[error("invalid compressed data at byte 0: damaged gzip header")]
    DamagedMagic,
    /// What follows a member at this offset may be damaged data, or data in another format.
    #[error("the data from byte {0} on is neither gzip nor text, and was not searched")]
    UnknownData(u64),
    /// A zip file in a stream could not be put in a temporary file.
    #[error("copying to a temporary file: {0}")]
    Spool(io::Error),
    /// One of the system's programs was needed, and is missing or has failed.
    #[error("the system's {name}: {cause}")]
    Program {
        /// What it is called.
        name: &'static str,
        /// What went wrong, or what it said.
        cause: io::Error,
    },
    /// The system's grep has given up, and its [messages](Outcome::messages) say why.
    #[error("the system's grep has given up")]
    Refused,
}

impl Error {
    /// Whether some of the input's text is unread, so that nobody may say that it has no match.
    pub(crate) fn leaves_text_unread(&self) -> bool {
        !matches!(self, Self::Read(error) if error.kind() == io::ErrorKind::IsADirectory)
    }
}

impl From<hzip_stream::Error> for Error {
    fn from(error: hzip_stream::Error) -> Self {
        match error {
            hzip_stream::Error::Read(error) => Self::Read(error),
            hzip_stream::Error::Write(error) => Self::Write(error),
            hzip_stream::Error::Corrupt { offset, cause: Corruption::TrailingData, .. } => {
                Self::UnknownData(offset)
            }
            other => Self::Damaged(other),
        }
    }
}

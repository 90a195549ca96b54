use std::io;

/// Why a report could not be made. The messages do not name the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be read.
    #[error(transparent)]
    Read(io::Error),
    /// The report could not be written.
    #[error(transparent)]
    Write(io::Error),
    /// The file to inspect is not gzip, or is damaged.
    #[error(transparent)]
    Gzip(hzip_stream::Error),
    /// The file to inspect decodes to more than was allowed.
    #[error("output exceeds the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The bytes that were allowed.
        limit: u64,
    },
    /// A typed table of weights makes no sense.
    #[error(transparent)]
    Table(#[from] TableError),
    /// There are more symbols than codewords within the limit.
    #[error(
        "a maximum length of {max_length} is too low: {symbols} {} at least {}",
        if *.symbols == 1 { "symbol needs" } else { "symbols need" },
        hzip_huffman::fixed_length(*.symbols)
    )]
    #[non_exhaustive]
    LimitTooLow {
        /// How many symbols have a weight above zero.
        symbols: usize,
        /// The limit that was asked for, in bits.
        max_length: u8,
    },
    /// The weights are too large, or the code too deep, to work with.
    #[error(transparent)]
    Code(hzip_huffman::Error),
    /// The name of the file for a tree does not say what to draw.
    #[error("the name of a tree must end in .svg, .dot or .gv")]
    UnknownTreeFormat,
}

impl From<hzip_stream::Error> for Error {
    fn from(error: hzip_stream::Error) -> Self {
        match error {
            hzip_stream::Error::Read(error) => Self::Read(error),
            hzip_stream::Error::Write(error) => Self::Write(error),
            other => Self::Gzip(other),
        }
    }
}

impl From<hzip_huffman::Error> for Error {
    fn from(error: hzip_huffman::Error) -> Self {
        match error {
            hzip_huffman::Error::LimitTooLow { symbols, max_length } => {
                Self::LimitTooLow { symbols, max_length }
            }
            other => Self::Code(other),
        }
    }
}

/// What is wrong with a typed table of weights. Its message names the entry and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct TableError(pub(crate) String);

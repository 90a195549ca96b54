//! Why a call failed.

/// Why encoding or decoding failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input ends before its data does.
    #[error("unexpected end of input")]
    Truncated,
    /// The input is not valid.
    #[error(transparent)]
    Corrupt(#[from] Corruption),
    /// The result does not fit in the output buffer, or the input does not fit in one frame.
    #[error("data is too large for its buffer")]
    TooLarge,
}

/// What is wrong with corrupt input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Corruption {
    /// A frame does not start with a frame tag.
    #[error("invalid frame tag")]
    Tag,
}

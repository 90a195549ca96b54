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
    /// A block has the reserved type 3.
    #[error("invalid block type")]
    BlockType,
    /// A stored block's length disagrees with its complement.
    #[error("invalid stored block length")]
    StoredLength,
    /// A block header declares more symbols than its alphabet has.
    #[error("too many length or distance symbols")]
    SymbolCount,
    /// A block header repeats a code length before the first one or past the last.
    #[error("invalid repeat of a code length")]
    LengthRepeat,
    /// A block header's code lengths are over-subscribed or incomplete.
    #[error("invalid set of code lengths")]
    CodeLengths,
    /// A block has no codeword for its own end.
    #[error("missing end-of-block code")]
    NoEndOfBlock,
    /// A codeword stands for no literal or length.
    #[error("invalid literal/length code")]
    LiteralOrLength,
    /// A codeword stands for no distance.
    #[error("invalid distance code")]
    Distance,
    /// A match reaches back before the start of the data.
    #[error("match distance is too far back")]
    DistanceTooFar,
    /// A frame does not start with a frame tag.
    #[error("invalid frame tag")]
    Tag,
    /// A frame's blocks do not have the lengths that its tag states.
    #[error("frame does not have its stated length")]
    FrameLength,
    /// A frame's data does not have the CRC-32 that its tag states.
    #[error("frame CRC mismatch")]
    FrameCrc,
    /// A gzip or zlib header names a method other than DEFLATE.
    #[error("unknown compression method")]
    Method,
    /// A gzip header has a reserved flag set.
    #[error("unknown header flags")]
    HeaderFlags,
    /// A gzip header does not have the CRC that it states.
    #[error("header CRC mismatch")]
    HeaderCrc,
    /// The input does not start with a zlib header.
    #[error("not in zlib format")]
    ZlibHeader,
    /// A zlib stream needs a preset dictionary.
    #[error("a preset dictionary is needed")]
    Dictionary,
    /// A gzip member's data does not have the CRC-32 that its trailer states.
    #[error("CRC mismatch")]
    Crc,
    /// A gzip member's data does not have the length that its trailer states.
    #[error("length mismatch")]
    Length,
    /// A zlib stream's data does not have the Adler-32 that its trailer states.
    #[error("Adler-32 mismatch")]
    Adler,
}

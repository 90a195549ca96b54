//! Why a call failed.

use core::fmt;
use hzip_inflate::Fault;

/// Why encoding or decoding failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The input ends before its data does.
    Truncated,
    /// The input is not valid.
    Corrupt(Corruption),
    /// The result does not fit in the output buffer, or the input does not fit in one frame.
    TooLarge,
    /// An allocator has refused a request.
    OutOfMemory,
}

/// What is wrong with corrupt input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Corruption {
    /// A block has the reserved type 3.
    BlockType,
    /// A stored block's length disagrees with its complement.
    StoredLength,
    /// A block header declares more symbols than its alphabet has.
    SymbolCount,
    /// A block header repeats a code length before the first one or past the last.
    LengthRepeat,
    /// The code that a block header gives its code lengths in is over-subscribed or incomplete.
    CodeLengths,
    /// A block's code for literals and lengths is over-subscribed or incomplete.
    LitlenLengths,
    /// A block's code for distances is over-subscribed or incomplete.
    DistanceLengths,
    /// A block has no codeword for its own end.
    NoEndOfBlock,
    /// A codeword stands for no literal or length.
    LiteralOrLength,
    /// A codeword stands for no distance.
    Distance,
    /// A match reaches back before the start of the data.
    DistanceTooFar,
    /// A frame does not start with a frame tag.
    Tag,
    /// A frame's blocks do not have the lengths that its tag states.
    FrameLength,
    /// A frame's data does not have the CRC-32 that its tag states.
    FrameCrc,
    /// A gzip or zlib header names a method other than DEFLATE.
    Method,
    /// A gzip header has a reserved flag set.
    HeaderFlags,
    /// A gzip header does not have the CRC that it states.
    HeaderCrc,
    /// The input does not start with a zlib header.
    ZlibHeader,
    /// A zlib stream needs a preset dictionary, and none or another was given.
    Dictionary,
    /// A gzip member's data does not have the CRC-32 that its trailer states.
    Crc,
    /// A gzip member's data does not have the length that its trailer states.
    Length,
    /// A zlib stream's data does not have the Adler-32 that its trailer states.
    Adler,
    /// The input does not start with a gzip header.
    GzipHeader,
    /// A zlib header states a larger window than was agreed.
    Window,
    /// Bytes follow the end of the data, where none may.
    TrailingData,
    /// A `.Z` header allows codes of more than 16 bits.
    LzwWidth,
    /// A code in a `.Z` file stands for no string.
    LzwCode,
    /// A packed file's header does not describe a complete Huffman code.
    PackCode,
    /// The data is in the LZH format, which is not read.
    Lzh,
    /// A zip entry is neither stored nor deflated.
    ZipMethod,
    /// A zip entry is stored, and its length comes only after it, so nothing marks its end.
    ZipStoredDescriptor,
    /// A zip entry is encrypted.
    ZipEncrypted,
    /// A zip file has a second entry. The first was sound, and all of it is out.
    ZipEntries,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated => f.write_str("unexpected end of input"),
            Self::Corrupt(cause) => cause.fmt(f),
            Self::TooLarge => f.write_str("data is too large for its buffer"),
            Self::OutOfMemory => f.write_str("out of memory"),
        }
    }
}

impl fmt::Display for Corruption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BlockType => "invalid block type",
            Self::StoredLength => "invalid stored block length",
            Self::SymbolCount => "too many length or distance symbols",
            Self::LengthRepeat => "invalid repeat of a code length",
            Self::CodeLengths => "invalid set of code lengths",
            Self::LitlenLengths => "invalid set of literal/length code lengths",
            Self::DistanceLengths => "invalid set of distance code lengths",
            Self::NoEndOfBlock => "missing end-of-block code",
            Self::LiteralOrLength => "invalid literal/length code",
            Self::Distance => "invalid distance code",
            Self::DistanceTooFar => "match distance is too far back",
            Self::Tag => "invalid frame tag",
            Self::FrameLength => "frame does not have its stated length",
            Self::FrameCrc => "frame CRC mismatch",
            Self::Method => "unknown compression method",
            Self::HeaderFlags => "unknown header flags",
            Self::HeaderCrc => "header CRC mismatch",
            Self::ZlibHeader => "not in zlib format",
            Self::Dictionary => "a preset dictionary is needed",
            Self::Crc => "CRC mismatch",
            Self::Length => "length mismatch",
            Self::Adler => "Adler-32 mismatch",
            Self::GzipHeader => "not in gzip format",
            Self::Window => "window is too large",
            Self::TrailingData => "trailing data",
            Self::LzwWidth => "LZW codes of more than 16 bits are not supported",
            Self::LzwCode => "invalid LZW code",
            Self::PackCode => "invalid Huffman code in a packed file",
            Self::Lzh => "the LZH format is not supported",
            Self::ZipMethod => "zip entry is neither deflated nor stored -- use unzip",
            Self::ZipStoredDescriptor => {
                "zip entry is stored with a data descriptor and no length -- use unzip"
            }
            Self::ZipEncrypted => "zip entry is encrypted -- use unzip",
            Self::ZipEntries => "zip file has more than one entry -- use unzip",
        })
    }
}

impl core::error::Error for Error {}

impl core::error::Error for Corruption {}

impl From<Corruption> for Error {
    fn from(cause: Corruption) -> Self {
        Self::Corrupt(cause)
    }
}

impl From<Fault> for Corruption {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::BlockType => Self::BlockType,
            Fault::StoredLength => Self::StoredLength,
            Fault::SymbolCount => Self::SymbolCount,
            Fault::LengthRepeat => Self::LengthRepeat,
            Fault::CodeLengths => Self::CodeLengths,
            Fault::LitlenLengths => Self::LitlenLengths,
            Fault::DistanceLengths => Self::DistanceLengths,
            Fault::NoEndOfBlock => Self::NoEndOfBlock,
            Fault::LiteralOrLength => Self::LiteralOrLength,
            Fault::Distance => Self::Distance,
            Fault::DistanceTooFar => Self::DistanceTooFar,
        }
    }
}

impl From<hzip_inflate::Error> for Error {
    fn from(error: hzip_inflate::Error) -> Self {
        match error {
            hzip_inflate::Error::Truncated => Self::Truncated,
            hzip_inflate::Error::Corrupt(fault) => Self::Corrupt(fault.into()),
        }
    }
}

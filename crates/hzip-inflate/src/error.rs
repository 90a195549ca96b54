//! Why inflating failed.

/// Why inflating cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// The input ends inside a block.
    Truncated,
    /// The input is not valid DEFLATE.
    Corrupt(Fault),
}

/// A rule of RFC 1951 that the input breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
// In a result it then shares whole fields with a header. Reading back parts of them stalls.
#[repr(u16)]
pub enum Fault {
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
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Corrupt(fault)
    }
}

use core::fmt;

/// Why a code could not be built or used. Symbols and bit positions count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No prefix code gives this many symbols a codeword within the limit.
    LimitTooLow {
        /// How many symbols have a weight above zero.
        symbols: usize,
        /// The limit that was asked for, in bits.
        max_length: u8,
    },
    /// There must be one length for each weight.
    SizeMismatch {
        /// How many weights were given.
        weights: usize,
        /// How many lengths were given.
        lengths: usize,
    },
    /// The alphabet has 2<sup>31</sup> symbols or more.
    TooManySymbols,
    /// A floating-point weight is negative, infinite or not a number.
    InvalidWeight {
        /// The first such symbol.
        symbol: usize,
    },
    /// A sum does not fit [`Weight::Total`](crate::Weight::Total).
    Overflow,
    /// A codeword is longer than [`Codeword::MAX_LENGTH`](crate::Codeword::MAX_LENGTH).
    CodewordTooLong,
    /// Text that should be a codeword holds something other than `0` and `1`.
    NotBinary,
    /// The lengths are too short for any prefix code: their Kraft sum is above 1.
    Oversubscribed,
    /// One symbol's codeword begins another's, or equals it.
    NotPrefixFree {
        /// The symbol with the shorter codeword.
        prefix: usize,
        /// The symbol whose codeword it begins.
        of: usize,
    },
    /// The symbol to encode has no codeword.
    NoCodeword {
        /// That symbol.
        symbol: usize,
    },
    /// The bits to decode match no codeword.
    UnknownCodeword {
        /// Where they start.
        position: usize,
    },
    /// The bits to decode end inside a codeword.
    Truncated {
        /// Where that codeword starts.
        position: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::LimitTooLow { symbols, max_length } => {
                write!(f, "no code for {symbols} symbols has a maximum length of {max_length}")
            }
            Self::SizeMismatch { weights, lengths } => {
                write!(f, "{weights} weights, but {lengths} lengths")
            }
            Self::TooManySymbols => f.write_str("the alphabet has 2^31 symbols or more"),
            Self::InvalidWeight { symbol } => {
                write!(f, "the weight of symbol {symbol} is negative or not finite")
            }
            Self::Overflow => f.write_str("the weights are too large to add up"),
            Self::CodewordTooLong => {
                write!(f, "a codeword is longer than {} bits", u64::BITS)
            }
            Self::NotBinary => f.write_str("a codeword may hold only 0 and 1"),
            Self::Oversubscribed => f.write_str("the lengths are too short for a prefix code"),
            Self::NotPrefixFree { prefix, of } => {
                write!(f, "the codeword of symbol {prefix} begins that of symbol {of}")
            }
            Self::NoCodeword { symbol } => write!(f, "symbol {symbol} has no codeword"),
            Self::UnknownCodeword { position } => {
                write!(f, "no codeword matches the bits from position {position}")
            }
            Self::Truncated { position } => {
                write!(f, "the bits end inside the codeword at position {position}")
            }
        }
    }
}

impl core::error::Error for Error {}

//! How hard to work.

use core::fmt;
use core::str::FromStr;

const HUFFMAN_ONLY_NAME: &str = "huffman-only";

/// A compression level. As text it is its number, or `huffman-only`.
///
/// ```
/// use hzip_block::Level;
///
/// assert_eq!("9".parse(), Ok(Level::BEST));
/// assert_eq!(Level::try_from(6), Ok(Level::DEFAULT));
/// assert_eq!(Level::HUFFMAN_ONLY.to_string(), "huffman-only");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Level(Option<u8>);

impl Level {
    /// Level 0: no compression.
    pub const STORED: Self = Self(Some(0));
    /// Huffman coding alone, with no matching.
    pub const HUFFMAN_ONLY: Self = Self(None);
    /// Level 1.
    pub const FASTEST: Self = Self(Some(1));
    /// Level 6.
    pub const DEFAULT: Self = Self(Some(6));
    /// Level 9, gzip's `--best`.
    pub const BEST: Self = Self(Some(9));
    /// Level 12: the smallest output, for files written once and fetched often.
    pub const SMALLEST: Self = Self(Some(12));

    /// The level of that number, from 0 to 12.
    pub const fn new(number: u8) -> Option<Self> {
        if number <= 12 { Some(Self(Some(number))) } else { None }
    }

    /// The level's number. [`Level::HUFFMAN_ONLY`] has none.
    pub const fn number(self) -> Option<u8> {
        self.0
    }

    /// The chunk size that suits this level. Each frame starts with no history, so the levels that
    /// are chosen for size take larger chunks.
    pub const fn chunk_size(self) -> usize {
        match self.0 {
            None | Some(0..=3) => 1 << 20,
            Some(4..=11) => 2 << 20,
            Some(_) => 6 << 20,
        }
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Some(number) => number.fmt(formatter),
            None => formatter.pad(HUFFMAN_ONLY_NAME),
        }
    }
}

impl FromStr for Level {
    type Err = InvalidLevel;

    fn from_str(text: &str) -> Result<Self, InvalidLevel> {
        if text == HUFFMAN_ONLY_NAME {
            return Ok(Self::HUFFMAN_ONLY);
        }
        text.parse().ok().and_then(Self::new).ok_or(InvalidLevel)
    }
}

macro_rules! try_from_integers {
    ($($integer:ty),+) => {$(
        impl TryFrom<$integer> for Level {
            type Error = InvalidLevel;

            fn try_from(number: $integer) -> Result<Self, InvalidLevel> {
                u8::try_from(number).ok().and_then(Self::new).ok_or(InvalidLevel)
            }
        }
    )+};
}

// flate2's levels are `u32`, and zlib's are `i32`.
try_from_integers!(u8, u32, i32);

/// A number or a text that names no [`Level`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct InvalidLevel;

impl fmt::Display for InvalidLevel {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "expected a level from 0 to 12, or {HUFFMAN_ONLY_NAME}")
    }
}

impl core::error::Error for InvalidLevel {}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn levels_convert_to_text_and_back_and_nothing_else_does() {
        for level in (0..=12).filter_map(Level::new).chain([Level::HUFFMAN_ONLY]) {
            assert_eq!(level.to_string().parse(), Ok(level));
        }
        for text in ["", "13", "-1", "262", "6 ", "best"] {
            assert_eq!(text.parse::<Level>(), Err(InvalidLevel), "{text}");
        }
        assert_eq!(Level::try_from(12u8), Ok(Level::SMALLEST));
        assert_eq!(Level::try_from(256 + 6u32), Err(InvalidLevel));
        assert_eq!(Level::try_from(-1), Err(InvalidLevel));
    }
}

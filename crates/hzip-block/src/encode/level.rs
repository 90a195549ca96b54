//! How hard to work.

use hzip_lz77::Effort;

/// A compression level.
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

    pub(super) fn effort(self) -> Option<Effort> {
        self.0.map(Effort::of_level)
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::DEFAULT
    }
}

//! The first bytes of the formats that GNU gzip reads besides its own.

/// A format that a [`Machine`](super::Machine) can [stop at](super::Rules::legacy), for `hzip-legacy` to decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LegacyFormat {
    /// The `.Z` of `compress`.
    Compress,
    /// The `.z` of `pack`.
    Pack,
    /// The LZH of SCO's `compress -H`.
    Lzh,
    /// A zip file that starts with an entry.
    Zip,
}

impl LegacyFormat {
    /// Enough of an input's start for [`of`](Self::of).
    pub const MAGIC_LEN: usize = 4;

    /// The format that starts with these bytes.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x9d, ..] => Some(Self::Compress),
            [0x1f, 0x1e, ..] => Some(Self::Pack),
            [0x1f, 0xa0, ..] => Some(Self::Lzh),
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            _ => None,
        }
    }
}

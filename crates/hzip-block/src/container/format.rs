//! The containers that DEFLATE data travels in.

/// The container around the DEFLATE data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// RFC 1952, with a CRC-32. The only format that gets tags and an index.
    #[default]
    Gzip,
    /// RFC 1950, with an Adler-32.
    Zlib,
    /// RFC 1951 alone, with no checksum.
    Raw,
}

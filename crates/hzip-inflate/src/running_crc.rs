//! A checksum that is taken while bytes are written.

/// A CRC-32 that runs some way behind the output. Expanding moves it on where that is cheaper than
/// a pass of its own, and leaves the rest to the caller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RunningCrc {
    /// The CRC-32 so far.
    pub crc: u32,
    /// The byte of the output that it has come to.
    pub len: usize,
}

//! The kinds of flush.

/// What [`Compress::compress`](crate::Compress::compress) does once it has taken all of its input. As in
/// zlib, a second flush with no input in between adds nothing, unless it asks for more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flush {
    /// Nothing: output may be held back until there is more input.
    #[default]
    None,
    /// Ends the block. Up to seven of its bits stay [pending](crate::Compress::pending).
    Block,
    /// Writes all that a reader needs to decode the input so far, by adding an empty block of ten bits.
    Partial,
    /// Likewise, but the stream then ends in `00 00 ff ff`. Later matches may still reach back before that.
    Sync,
    /// As [`Flush::Sync`], but forgets the window, so that a reader can start at this point.
    Full,
    /// Ends the stream.
    Finish,
}

impl Flush {
    /// Whether it does more than the `last` one did.
    pub fn exceeds(self, last: Self) -> bool {
        self as u8 > last as u8
    }
}

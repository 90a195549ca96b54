//! What one call of a push/pull stream did.

/// How far a call got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many bytes of the input it took. Pass the rest to the next call.
    pub consumed: usize,
    /// How many bytes it wrote, at the start of the output.
    pub written: usize,
    /// Why it stopped.
    pub status: Status,
}

/// Why a call stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It took all of the input, and has nothing to write until there is more.
    NeedsInput,
    /// It has more to write. Call again with room for that.
    OutputFull,
    /// The stream is complete, and all of it has been written.
    StreamEnd,
}

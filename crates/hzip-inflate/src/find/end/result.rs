//! What a search for the end of a block says.

/// Where a block seems to end.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockEnd {
    /// The next header seems to be at this position.
    At(u64),
    /// Past the bits that were searched.
    Later,
    /// The search cannot tell.
    Unknown,
}

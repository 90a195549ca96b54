//! Choosing which of the matches found become tokens.

mod chosen;
mod cover;
mod path;
mod prices;

pub(crate) use cover::Cover;
pub(crate) use path::Path;
pub(crate) use prices::Pricer;

/// How many spans are worked on at a time, so that the lists stay in the first-level cache.
const GROUP: usize = 256;

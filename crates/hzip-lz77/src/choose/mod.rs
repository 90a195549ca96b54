//! Choosing which of the matches found become tokens.

mod cover;
mod path;
mod prices;

pub(crate) use cover::Cover;
pub(crate) use path::Path;
pub(crate) use prices::Pricer;

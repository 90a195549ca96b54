#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod draw;
mod error;
mod escape;
mod explain;
mod inspect;
mod table;
mod weights;

pub use draw::TreeFormat;
pub use error::{Error, TableError};
pub use explain::{DEFAULT_MAX_LENGTH, Explanation};
pub use inspect::{Inspection, inspect};
pub use weights::Weights;

/// How a report is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Aligned tables, for people.
    #[default]
    Text,
    /// One JSON object, for programs.
    Json,
}

//! From grep's patterns to plain strings, or to the expressions of the `regex` crates.

mod lower;
mod parse;
mod strings;
mod tree;

pub(crate) use lower::{Precision, lower};
pub(crate) use parse::parse;
pub(crate) use strings::as_strings;
pub(crate) use tree::{Node, Set};

/// From this many patterns on, the `regex` crates' vector searches for a few strings are of no use.
pub(crate) const LONG_LIST: usize = 64;

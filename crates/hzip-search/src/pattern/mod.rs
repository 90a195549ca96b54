//! From grep's patterns to the expressions of the `regex` crates.

mod lower;
mod parse;
mod tree;

pub(crate) use lower::{Precision, lower};
pub(crate) use parse::parse;
pub(crate) use tree::Node;

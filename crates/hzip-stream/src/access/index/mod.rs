//! The index of a file, or of several joined end to end.

mod load;
mod segments;

pub(super) use segments::{Index, Listed, Segment, read_run};

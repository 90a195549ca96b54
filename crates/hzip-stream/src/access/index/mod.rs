//! The index of a file, or of several joined end to end: their own, or one beside them.

mod load;
mod run;
mod segments;
mod verify;

pub(super) use run::{Decoded, Run};
pub(super) use segments::{Index, Listing, Segment};

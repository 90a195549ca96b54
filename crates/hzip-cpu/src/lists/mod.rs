//! Loops over lists, written once over [`vector`](crate::vector). Each gives the same result on every tier,
//! and stays within its slices whatever they hold.
#![allow(unsafe_code)]

mod compare;
mod flags;
mod retain;
mod unroll;

pub use compare::compared_bytes;
pub use flags::flagged_offsets;
pub use retain::{
    drain_frontier, drain_rows, retain_new_maxima, retain_nonzero, retain_nonzero_with, row_len,
};
pub use unroll::{for_each_mut, for_each_pair, map_into};

/// How many entries after its last a list must have, for vectors to run over into.
pub const SPARE: usize = crate::vector::MAX_LANES;

/// Marks the branch that calls it as unlikely.
#[cold]
#[inline(always)]
pub fn cold_path() {}

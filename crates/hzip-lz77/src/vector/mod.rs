//! Loops over lists, written once over `hzip_cpu::vector`. Each gives the same result on every tier,
//! and stays within its slices whatever they hold.
#![allow(unsafe_code)]

mod compare;
mod flags;
mod literals;
mod retain;
#[cfg(test)]
mod tests;

pub(crate) use compare::compared_bytes;
pub(crate) use flags::flagged_offsets;
pub(crate) use literals::append_literals;
pub(crate) use retain::{
    drain_frontier, drain_rows, retain_new_maxima, retain_nonzero, retain_nonzero_with,
};

/// How many entries after its last a list must have, for vectors to run over into.
pub(crate) const SPARE: usize = hzip_cpu::vector::MAX_LANES;

/// Marks the branch that calls it as unlikely.
#[cold]
#[inline(always)]
pub(crate) fn cold_path() {}

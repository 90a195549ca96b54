//! Optimal lengths for a tree that came out too deep (Larmore and Hirschberg's package-merge).
//!
//! There is a row for each depth. From the deepest up, a row merges the leaves with the packages
//! of the row below, two items at a time. Done in full, that costs symbols x depths. Two facts
//! about the greedy tree cut each row down to a narrow window:
//!
//! - No package is lighter than the greedy node of the same rank. So a row never uses more merges
//!   than the greedy tree has nodes at that depth and below.
//! - While a row takes only packages that equal greedy nodes, it repeats the greedy merges.

use alloc::{collections::TryReserveError, vec::Vec};

use crate::Weight;
use crate::heap::{allocated, make_room};
use crate::merge::{Greedy, PADDING, merge};

#[derive(Clone, Copy, Debug, Default)]
struct Row {
    /// How many merges are the greedy tree's.
    shared: usize,
    /// Where the others start in `leaves_taken`.
    start: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct PackageMerge<W> {
    /// The deepest first.
    rows: Vec<Row>,
    leaves_taken: Vec<u32>,
    below: Vec<W>,
    packages: Vec<W>,
}

impl<W: Weight> PackageMerge<W> {
    pub(crate) const fn new() -> Self {
        Self { rows: Vec::new(), leaves_taken: Vec::new(), below: Vec::new(), packages: Vec::new() }
    }

    pub(crate) fn heap_size(&self) -> usize {
        allocated(&self.rows)
            + allocated(&self.leaves_taken)
            + allocated(&self.below)
            + allocated(&self.packages)
    }

    pub(crate) fn reserve(
        &mut self,
        symbols: usize,
        max_length: usize,
    ) -> Result<(), TryReserveError> {
        make_room(&mut self.rows, max_length)?;
        make_room(&mut self.leaves_taken, symbols * max_length)?;
        make_room(&mut self.below, symbols + PADDING)?;
        make_room(&mut self.packages, symbols + PADDING)
    }

    /// `greedy_merges[d]` counts the greedy tree's nodes at depth `d` and below. Its length is
    /// the limit.
    pub(crate) fn run(&mut self, padded_leaves: &[W], greedy: &Greedy<W>, greedy_merges: &[u32]) {
        self.rows.clear();
        self.leaves_taken.clear();
        self.below.clear();
        self.below.resize(PADDING, W::CEILING);
        let mut shared = 0;
        for &most in greedy_merges.iter().rev() {
            let items = padded_leaves.len() + self.below.len() - 2 * PADDING;
            let merges = (items / 2).min(most as usize);
            let shared_below = shared;
            while shared < merges && greedy.nodes_taken(shared + 1) <= shared_below {
                shared += 1;
            }
            let start = self.leaves_taken.len();
            self.rows.push(Row { shared, start });
            self.leaves_taken.resize(start + merges - shared, 0);

            self.packages.clear();
            self.packages.extend_from_slice(&greedy.nodes[..shared]);
            self.packages.resize(merges + PADDING, W::CEILING);
            let mut taken = greedy.leaves_taken[shared] as usize;
            let window = self.packages[shared..].iter_mut().zip(&mut self.leaves_taken[start..]);
            for (index, (package, record)) in (shared..).zip(window) {
                *package = merge(padded_leaves, &self.below, index, &mut taken);
                *record = taken as u32;
            }
            core::mem::swap(&mut self.below, &mut self.packages);
        }
    }

    /// How many leaves the first `merges` merges of the row at `depth` took.
    pub(crate) fn leaves_taken(&self, greedy: &Greedy<W>, depth: usize, merges: usize) -> usize {
        let row = self.rows[self.rows.len() - 1 - depth];
        match merges.checked_sub(row.shared + 1) {
            Some(offset) => self.leaves_taken[row.start + offset] as usize,
            None => greedy.leaves_taken[merges] as usize,
        }
    }
}

//! Huffman's greedy construction, on two sorted queues: the leaves, and the nodes made so far.
//!
//! Merge number `i` makes node `i` from the two lightest items left. All that it records is how
//! many leaves have been taken, since the rest of its `2 * i` items were nodes.
//!
//! A node is only ever compared with a leaf, and a tie goes to the leaf. So sums may stop at the
//! type's ceiling without changing any choice, and no weight is too large.

use alloc::{collections::TryReserveError, vec::Vec};

use crate::Weight;
use crate::heap::{allocated, make_room};

/// A queue ends with this many items at the ceiling, so a merge can always look at two.
pub(crate) const PADDING: usize = 2;

/// Makes node `index`, and returns its weight. `taken` counts the leaves used up.
#[inline(always)]
pub(crate) fn merge<W: Weight>(leaves: &[W], nodes: &[W], index: usize, taken: &mut usize) -> W {
    let leaf = &leaves[*taken..*taken + 2];
    let node = &nodes[2 * index - *taken..][..2];
    // Pairing the queues crosswise picks the lightest two of four without a branch.
    let (first_is_leaf, second_is_leaf) = (leaf[0] <= node[1], leaf[1] <= node[0]);
    let first = if first_is_leaf { leaf[0] } else { node[1] };
    let second = if second_is_leaf { leaf[1] } else { node[0] };
    *taken += usize::from(first_is_leaf) + usize::from(second_is_leaf);
    // A node at the ceiling ties with the leaves' padding.
    *taken = (*taken).min(leaves.len() - PADDING);
    first.capped_add(second)
}

/// The merges of an optimal tree with no limit on its depth.
#[derive(Clone, Debug)]
pub(crate) struct Greedy<W> {
    /// The weight of each node, in the order made.
    pub(crate) nodes: Vec<W>,
    /// How many leaves the first `i` merges took.
    pub(crate) leaves_taken: Vec<u32>,
}

impl<W: Weight> Greedy<W> {
    pub(crate) const fn new() -> Self {
        Self { nodes: Vec::new(), leaves_taken: Vec::new() }
    }

    pub(crate) fn heap_size(&self) -> usize {
        allocated(&self.nodes) + allocated(&self.leaves_taken)
    }

    pub(crate) fn reserve(&mut self, symbols: usize) -> Result<(), TryReserveError> {
        make_room(&mut self.nodes, symbols + PADDING)?;
        make_room(&mut self.leaves_taken, symbols + 1)
    }

    pub(crate) fn run(&mut self, padded_leaves: &[W]) {
        let merges = padded_leaves.len().saturating_sub(PADDING + 1);
        self.nodes.clear();
        self.nodes.resize(merges + PADDING, W::CEILING);
        self.leaves_taken.resize(merges + 1, 0);
        let nodes = &mut self.nodes[..];
        let mut taken = 0;
        for (index, record) in self.leaves_taken[1..].iter_mut().enumerate() {
            nodes[index] = merge(padded_leaves, nodes, index, &mut taken);
            *record = taken as u32;
        }
    }

    pub(crate) fn merges(&self) -> usize {
        self.leaves_taken.len() - 1
    }

    /// How many nodes the first `merges` merges took.
    pub(crate) fn nodes_taken(&self, merges: usize) -> usize {
        2 * merges - self.leaves_taken[merges] as usize
    }
}

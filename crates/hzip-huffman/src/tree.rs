use alloc::vec;
use alloc::vec::Vec;

use crate::leaves::Leaves;
use crate::merge::Greedy;
use crate::weight::Total;
use crate::{Code, Codeword, Error, Node, Weight};

/// One step of the greedy construction: the two lightest nodes get a parent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Merge<W: Weight> {
    children: [Node; 2],
    weight: W::Total,
}

impl<W: Weight> Merge<W> {
    /// The two nodes, the lighter first. Their edges are labelled 0 and 1.
    pub fn children(&self) -> [Node; 2] {
        self.children
    }

    /// The sum of their weights.
    pub fn weight(&self) -> W::Total {
        self.weight
    }
}

/// Huffman's tree: optimal, with no limit on its depth.
///
/// ```
/// use hzip_huffman::Tree;
///
/// let tree = Tree::greedy(&[45u32, 13, 12, 16, 9, 5])?;
/// let sums: Vec<u128> = tree.merges().iter().map(|merge| merge.weight()).collect();
/// assert_eq!(sums, [14, 25, 30, 55, 100]);
/// assert_eq!(tree.cost()?, 224);
/// assert_eq!(tree.lengths(), [1, 3, 3, 3, 4, 4]);
/// # Ok::<(), hzip_huffman::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tree<W: Weight> {
    weights: Vec<W>,
    merges: Vec<Merge<W>>,
    root: Option<Node>,
}

impl<W: Weight> Tree<W> {
    /// Merges the two lightest nodes until one is left, in O(n log n) time.
    ///
    /// Symbols of weight zero are left out. Ties go to leaves before branches, which keeps the
    /// tree as shallow as an optimal one can be, and then to the lower number.
    ///
    /// # Errors
    /// [`Error::InvalidWeight`], [`Error::Overflow`] or [`Error::TooManySymbols`].
    pub fn greedy(weights: &[W]) -> Result<Self, Error> {
        let mut leaves = Leaves::new();
        leaves.sort(weights)?;
        let mut greedy = Greedy::new();
        greedy.run(leaves.padded_weights());

        let leaf = |rank| Node::Leaf(leaves.symbol(rank));
        let root = match leaves.len() {
            0 => None,
            1 => Some(leaf(0)),
            _ => Some(Node::Branch(greedy.merges() - 1)),
        };
        let merges = Vec::with_capacity(greedy.merges());
        let mut tree = Self { weights: weights.to_vec(), merges, root };
        for index in 0..greedy.merges() {
            let (rank, node) = (greedy.leaves_taken[index] as usize, greedy.nodes_taken(index));
            let mut children = match greedy.nodes_taken(index + 1) - node {
                0 => [leaf(rank), leaf(rank + 1)],
                1 => [leaf(rank), Node::Branch(node)],
                _ => [Node::Branch(node), Node::Branch(node + 1)],
            };
            let [first, second] = children.map(|child| tree.weight(child));
            if first > second {
                children.reverse();
            }
            let weight = first.plus(second).ok_or(Error::Overflow)?;
            tree.merges.push(Merge { children, weight });
        }
        Ok(tree)
    }

    /// The merges in order. Number `i` makes `Node::Branch(i)`.
    pub fn merges(&self) -> &[Merge<W>] {
        &self.merges
    }

    /// The last merge, or the leaf of a lone symbol, or `None` if no symbol has weight.
    pub fn root(&self) -> Option<Node> {
        self.root
    }

    /// The weight of `node`.
    ///
    /// # Panics
    /// If there is no such symbol or merge.
    pub fn weight(&self, node: Node) -> W::Total {
        match node {
            Node::Leaf(symbol) => self.weights[symbol].to_total(),
            Node::Branch(index) => self.merges[index].weight,
        }
    }

    /// The length of each symbol's codeword: its depth, but 1 if it is alone and 0 if it has no
    /// weight.
    pub fn lengths(&self) -> Vec<usize> {
        self.descend(0, |depth, _| depth + 1)
    }

    /// The sum of weight x length, which for two or more symbols is the sum of the merges.
    ///
    /// # Errors
    /// [`Error::Overflow`].
    pub fn cost(&self) -> Result<W::Total, Error> {
        if let Some(lone @ Node::Leaf(_)) = self.root {
            return Ok(self.weight(lone));
        }
        let mut weights = self.merges.iter().map(Merge::weight);
        weights.try_fold(W::Total::default(), Total::plus).ok_or(Error::Overflow)
    }

    /// The code that the edges spell. A lone symbol gets `0`.
    ///
    /// # Errors
    /// [`Error::CodewordTooLong`] if the tree is deeper than [`Codeword::MAX_LENGTH`].
    pub fn code(&self) -> Result<Code, Error> {
        let codewords = self.descend(Ok(Codeword::EMPTY), |path, bit| path?.followed_by(bit));
        Code::new(codewords.into_iter().collect::<Result<Vec<_>, _>>()?)
    }

    /// Carries a value from the root along each edge, and returns what reaches each symbol.
    fn descend<T: Copy>(&self, start: T, along_edge: impl Fn(T, bool) -> T) -> Vec<T> {
        let mut symbols = vec![start; self.weights.len()];
        if let Some(Node::Leaf(lone)) = self.root {
            symbols[lone] = along_edge(start, false);
        }
        let mut branches = vec![start; self.merges.len()];
        for (index, merge) in self.merges.iter().enumerate().rev() {
            for (child, bit) in merge.children.into_iter().zip([false, true]) {
                let value = along_edge(branches[index], bit);
                match child {
                    Node::Leaf(symbol) => symbols[symbol] = value,
                    Node::Branch(branch) => branches[branch] = value,
                }
            }
        }
        symbols
    }
}

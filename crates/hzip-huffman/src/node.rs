//! What both kinds of tree are made of.

/// A place in a [`Tree`](crate::Tree), or in the tree of a [`Code`](crate::Code).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The symbol of this number.
    Leaf(usize),
    /// An inner node: an index into [`Tree::merges`](crate::Tree::merges), or the argument of
    /// [`Code::child`](crate::Code::child).
    Branch(usize),
}

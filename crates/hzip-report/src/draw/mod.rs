//! Pictures of a code's tree.

mod dot;
mod svg;

use std::path::Path;

use hzip_huffman::{Code, Node};

use crate::{Error, Weights};

/// The file format of a drawn tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TreeFormat {
    /// A finished picture.
    Svg,
    /// A graph for Graphviz to lay out.
    Dot,
}

impl TreeFormat {
    /// The format that the name ends in: `.svg`, `.dot` or `.gv`, in either case.
    ///
    /// # Errors
    /// [`Error::UnknownTreeFormat`].
    pub fn of_path(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("svg") => Ok(Self::Svg),
            Some("dot" | "gv") => Ok(Self::Dot),
            _ => Err(Error::UnknownTreeFormat),
        }
    }
}

/// With more leaves than this, a tree lies on its side, so that it grows down the page.
const MOST_LEAVES_UPRIGHT: usize = 16;

/// A tree as both formats need it.
struct Figure {
    /// Children come before their parents, so the root is last.
    nodes: Vec<Shape>,
    leaves: usize,
}

struct Shape {
    units: u128,
    weight: String,
    depth: usize,
    /// A leaf's rank from the 0 side. A branch is midway between its children.
    position: f64,
    leaf: Option<Leaf>,
    edges: Vec<Edge>,
}

struct Leaf {
    label: String,
    code: String,
}

struct Edge {
    bit: u8,
    child: usize,
}

pub(crate) fn tree(weights: &Weights, code: &Code, format: TreeFormat) -> String {
    let mut figure = Figure { nodes: Vec::new(), leaves: 0 };
    figure.add(Node::Branch(Code::ROOT), 0, weights, code);
    match format {
        TreeFormat::Svg => svg::Picture::of(&figure).to_string(),
        TreeFormat::Dot => dot::Graph(&figure).to_string(),
    }
}

impl Figure {
    fn is_upright(&self) -> bool {
        self.leaves <= MOST_LEAVES_UPRIGHT
    }

    /// Adds `node` and all below it, and returns its index.
    fn add(&mut self, node: Node, depth: usize, weights: &Weights, code: &Code) -> usize {
        let (mut units, mut position, mut leaf, mut edges) = (0, 0.0, None, Vec::new());
        match node {
            Node::Leaf(symbol) => {
                let label = weights.symbols[symbol].label();
                leaf = Some(Leaf { label, code: code.codewords()[symbol].to_string() });
                (units, position) = (weights.units[symbol], self.leaves as f64);
                self.leaves += 1;
            }
            Node::Branch(branch) => {
                for bit in [false, true] {
                    let Some(child) = code.child(branch, bit) else { continue };
                    let child = self.add(child, depth + 1, weights, code);
                    units += self.nodes[child].units;
                    position += self.nodes[child].position;
                    edges.push(Edge { bit: bit.into(), child });
                }
                position /= edges.len().max(1) as f64;
            }
        }
        let weight = weights.amount(units).to_string();
        self.nodes.push(Shape { units, weight, depth, position, leaf, edges });
        self.nodes.len() - 1
    }
}

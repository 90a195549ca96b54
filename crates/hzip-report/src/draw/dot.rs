use std::fmt;

use super::{Edge, Figure, Leaf};

pub(super) struct Graph<'a>(pub(super) &'a Figure);

impl fmt::Display for Graph<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = if self.0.is_upright() { "TB" } else { "LR" };
        writeln!(f, "digraph huffman {{")?;
        writeln!(f, "  graph [ordering=out, rankdir={direction}];")?;
        writeln!(f, "  node [fontname=monospace];")?;
        writeln!(f, "  edge [fontname=monospace, arrowhead=none];")?;
        for (index, node) in self.0.nodes.iter().enumerate().rev() {
            let weight = &node.weight;
            match &node.leaf {
                Some(Leaf { label, code }) => {
                    let label = escape(label);
                    writeln!(f, r#"  n{index} [shape=box, label="{label}: {weight}\n{code}"];"#)?;
                }
                None => writeln!(f, r#"  n{index} [label="{weight}"];"#)?,
            }
            for Edge { bit, child } in &node.edges {
                writeln!(f, r#"  n{index} -> n{child} [label="{bit}"];"#)?;
            }
        }
        writeln!(f, "}}")
    }
}

/// Graphviz expands both backslash escapes and HTML entities in a label.
fn escape(label: &str) -> String {
    label.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;")
}

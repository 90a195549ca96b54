//! Lays a tree out on a grid. Each leaf has a lane of its own, so nothing can overlap.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::{Edge, Figure, Leaf, Shape};

const FONT_SIZE: f64 = 13.0;
/// Monospaced fonts are about 0.6 em wide.
const CHARACTER_WIDTH: f64 = 8.0;
const BOX_HEIGHT: f64 = 22.0;
const BOX_PADDING: f64 = 8.0;
const MARGIN: f64 = 16.0;
/// Between neighbouring leaves, and between a leaf and its codeword.
const GAP: f64 = 6.0;
/// The room for edges between one depth and the next.
const EDGE_SPAN: f64 = 44.0;

const INK: &str = "#1f2328";
const LINE: &str = "#6e7781";
const BRANCH_FILL: &str = "#f0f2f4";
const LEAF_FILL: &str = "#d8ebff";
const BIT_COLOUR: &str = "#0550ae";

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

pub(super) struct Picture<'a> {
    figure: &'a Figure,
    /// From one leaf to the next.
    lane: f64,
    /// From one depth to the next.
    step: f64,
}

impl<'a> Picture<'a> {
    pub(super) fn of(figure: &'a Figure) -> Self {
        let widest = |width: fn(&Shape) -> f64| figure.nodes.iter().map(width).fold(0.0, f64::max);
        let (lane, step) = if figure.is_upright() {
            let width = widest(|node| box_width(node).max(code_width(node)));
            (width + 3.0 * GAP, BOX_HEIGHT + EDGE_SPAN)
        } else {
            let branch = widest(|node| if node.leaf.is_none() { box_width(node) } else { 0.0 });
            (BOX_HEIGHT + GAP, branch + EDGE_SPAN)
        };
        Self { figure, lane, step }
    }

    fn centre(&self, node: &Shape) -> Point {
        let across = MARGIN + (node.position + 0.5) * self.lane;
        let along = MARGIN + node.depth as f64 * self.step;
        if self.figure.is_upright() {
            Point { x: across, y: along + BOX_HEIGHT / 2.0 }
        } else {
            Point { x: along + box_width(node) / 2.0, y: across }
        }
    }

    /// The middle of the side of a box that faces its children (+1) or its parent (-1).
    fn port(&self, node: &Shape, side: f64) -> Point {
        let Point { x, y } = self.centre(node);
        if self.figure.is_upright() {
            Point { x, y: y + side * BOX_HEIGHT / 2.0 }
        } else {
            Point { x: x + side * box_width(node) / 2.0, y }
        }
    }

    /// The middle of a leaf's codeword, which stands where children would.
    fn code_centre(&self, node: &Shape) -> Point {
        let Point { x, y } = self.port(node, 1.0);
        if self.figure.is_upright() {
            Point { x, y: y + GAP + FONT_SIZE / 2.0 }
        } else {
            Point { x: x + GAP + code_width(node) / 2.0, y }
        }
    }

    fn size(&self) -> Point {
        let mut size = Point { x: 2.0 * MARGIN + self.lane, y: 0.0 };
        for node in &self.figure.nodes {
            let (centre, code) = (self.centre(node), self.code_centre(node));
            let right = (centre.x + box_width(node) / 2.0).max(code.x + code_width(node) / 2.0);
            size.x = size.x.max(right + MARGIN);
            size.y = size.y.max(code.y + BOX_HEIGHT / 2.0 + MARGIN);
        }
        size
    }

    fn write_edge(&self, f: &mut fmt::Formatter<'_>, parent: &Shape, edge: &Edge) -> fmt::Result {
        let (from, to) = (self.port(parent, 1.0), self.port(&self.figure.nodes[edge.child], -1.0));
        let label = if self.figure.is_upright() {
            write!(f, r#"<path d="M{:.1} {:.1}L{:.1} {:.1}""#, from.x, from.y, to.x, to.y)?;
            Point { x: from.x.midpoint(to.x), y: from.y.midpoint(to.y) }
        } else {
            // Right angles stay readable where an edge passes dozens of lanes.
            let turn = to.x - EDGE_SPAN * 0.75;
            write!(
                f,
                r#"<path d="M{:.1} {:.1}H{turn:.1}V{:.1}H{:.1}""#,
                from.x, from.y, to.y, to.x
            )?;
            Point { x: turn.midpoint(to.x), y: to.y }
        };
        writeln!(f, r#" fill="none" stroke="{LINE}"/>"#)?;
        writeln!(f, r#"<circle cx="{:.1}" cy="{:.1}" r="8" fill="white"/>"#, label.x, label.y)?;
        write_text(f, label, BIT_COLOUR, &edge.bit.to_string())
    }

    fn write_node(&self, f: &mut fmt::Formatter<'_>, node: &Shape) -> fmt::Result {
        let (centre, width) = (self.centre(node), box_width(node));
        let (x, y) = (centre.x - width / 2.0, centre.y - BOX_HEIGHT / 2.0);
        let (fill, radius) =
            if node.leaf.is_some() { (LEAF_FILL, 3.0) } else { (BRANCH_FILL, BOX_HEIGHT / 2.0) };
        write!(f, r#"<rect x="{x:.1}" y="{y:.1}" width="{width}" height="{BOX_HEIGHT}""#)?;
        writeln!(f, r#" rx="{radius}" fill="{fill}" stroke="{LINE}"/>"#)?;
        write_text(f, centre, INK, &caption(node))?;
        match &node.leaf {
            Some(leaf) => write_text(f, self.code_centre(node), BIT_COLOUR, &leaf.code),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Picture<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Point { x: width, y: height } = self.size();
        write!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}""#
        )?;
        write!(f, r#" viewBox="0 0 {width:.0} {height:.0}" text-anchor="middle""#)?;
        writeln!(f, r#" font-family="monospace" font-size="{FONT_SIZE}">"#)?;
        writeln!(f, "<title>Huffman code tree</title>")?;
        writeln!(f, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        for node in &self.figure.nodes {
            node.edges.iter().try_for_each(|edge| self.write_edge(f, node, edge))?;
        }
        self.figure.nodes.iter().try_for_each(|node| self.write_node(f, node))?;
        writeln!(f, "</svg>")
    }
}

fn write_text(f: &mut fmt::Formatter<'_>, centre: Point, colour: &str, text: &str) -> fmt::Result {
    // Not every viewer centres text vertically when asked, so this places the baseline.
    let (x, y) = (centre.x, centre.y + 0.35 * FONT_SIZE);
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    writeln!(f, r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}">{text}</text>"#)
}

fn caption(node: &Shape) -> String {
    match &node.leaf {
        Some(Leaf { label, .. }) => format!("{label}: {}", node.weight),
        None => node.weight.clone(),
    }
}

fn box_width(node: &Shape) -> f64 {
    caption(node).width() as f64 * CHARACTER_WIDTH + 2.0 * BOX_PADDING
}

fn code_width(node: &Shape) -> f64 {
    node.leaf.as_ref().map_or(0.0, |leaf| leaf.code.len() as f64 * CHARACTER_WIDTH)
}

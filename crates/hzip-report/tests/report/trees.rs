use std::path::Path;

use hzip_corpus::Kind;
use hzip_report::TreeFormat;
use roxmltree::Document;

use crate::explain::{SIX, explain, explain_bytes};

fn texts(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap().to_owned()).collect()
}

#[test]
fn the_format_follows_the_name() {
    let format = |name| TreeFormat::of_path(Path::new(name)).ok();
    assert_eq!([format("a.b.svg"), format("A.SVG")], [Some(TreeFormat::Svg); 2]);
    assert_eq!([format("t.dot"), format("t.gv")], [Some(TreeFormat::Dot); 2]);
    assert_eq!([format("t.png"), format("svg")], [None; 2]);
}

#[test]
fn dot_lists_every_node_and_edge_with_symbols_escaped() {
    let expected = r#"digraph huffman {
  graph [ordering=out, rankdir=TB];
  node [fontname=monospace];
  edge [fontname=monospace, arrowhead=none];
  n4 [label="8.5"];
  n4 -> n0 [label="0"];
  n4 -> n3 [label="1"];
  n3 [label="3.5"];
  n3 -> n1 [label="0"];
  n3 -> n2 [label="1"];
  n2 [shape=box, label="&amp;lt: 1.5\n11"];
  n1 [shape=box, label="\\N: 2\n10"];
  n0 [shape=box, label="\": 5\n0"];
}
"#;
    assert_eq!(explain(r#"":5,\N:2,&lt:1.5"#, 15).draw(TreeFormat::Dot), expected);
}

#[test]
fn svg_shows_weights_bits_and_codes() {
    let shown = texts(&explain(SIX, 15).draw(TreeFormat::Svg));
    for expected in ["a: 45", "f: 5", "14", "25", "30", "55", "100", "1110", "1111"] {
        assert!(shown.iter().any(|text| text == expected), "{expected} in {shown:?}");
    }
    assert_eq!(shown.iter().filter(|text| *text == "1").count(), 5);
    assert!(texts(&explain("<b>&]]>:1", 15).draw(TreeFormat::Svg)).contains(&"<b>&]]>: 1".into()));
}

#[test]
fn boxes_stay_on_the_page_and_never_overlap() {
    for explanation in [
        explain_bytes(b""),
        explain("a:1", 15),
        explain(SIX, 15),
        explain("a rather long name:1,b:123456789.125,漢字:3", 15),
        explain_bytes(&Kind::AccessLog.generate(1, 50_000)),
        explain_bytes(&Kind::Records.generate(1, 50_000)),
    ] {
        let svg = explanation.draw(TreeFormat::Svg);
        let document = Document::parse(&svg).unwrap();
        let number = |node: roxmltree::Node, name| node.attribute(name).unwrap().parse().unwrap();
        let [width, height]: [f64; 2] =
            ["width", "height"].map(|name| number(document.root_element(), name));
        let boxes: Vec<[f64; 4]> = (document.descendants())
            .filter(|node| node.has_attribute("rx"))
            .map(|node| ["x", "y", "width", "height"].map(|name| number(node, name)))
            .collect();
        assert!(!boxes.is_empty());
        for (index, &[x, y, w, h]) in boxes.iter().enumerate() {
            assert!(x >= 0.0 && y >= 0.0 && x + w <= width && y + h <= height);
            for &[x2, y2, w2, h2] in &boxes[..index] {
                assert!(x + w <= x2 || x2 + w2 <= x || y + h <= y2 || y2 + h2 <= y);
            }
        }
    }
}

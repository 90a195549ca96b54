use std::io::{self, Write};

use hzip_huffman::Node;
use serde::Serialize;

use super::Explanation;
use crate::escape::printable_json;
use crate::weights::{Decimal, Symbol};

#[derive(Serialize)]
struct Report {
    symbols: Vec<Coded>,
    unused: Vec<String>,
    total_weight: Decimal,
    entropy: f64,
    mean_length: f64,
    cost: Decimal,
    fixed_cost: Decimal,
    max_length: u8,
    unlimited_cost: Decimal,
    unlimited_max_length: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<Step>>,
}

#[derive(Serialize)]
struct Coded {
    symbol: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    byte: Option<u8>,
    weight: Decimal,
    length: u8,
    code: String,
}

#[derive(Serialize)]
struct Step {
    step: usize,
    left: Merged,
    right: Merged,
    weight: Decimal,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Merged {
    Symbol { symbol: String, weight: Decimal },
    Step { step: usize, weight: Decimal },
}

pub(super) fn write(explanation: &Explanation, out: &mut dyn Write) -> io::Result<()> {
    let amount = |units| explanation.weights.amount(units);
    let symbols = explanation.rows().map(|row| Coded {
        symbol: row.symbol.text(),
        byte: if let Symbol::Byte(byte) = *row.symbol { Some(byte) } else { None },
        weight: amount(row.units),
        length: row.codeword.length(),
        code: row.codeword.to_string(),
    });
    let report = Report {
        symbols: symbols.collect(),
        unused: explanation.unused().map(Symbol::text).collect(),
        total_weight: amount(explanation.total),
        entropy: explanation.entropy(),
        mean_length: explanation.mean_length(),
        cost: amount(explanation.cost),
        fixed_cost: amount(explanation.fixed_cost),
        max_length: explanation.max_length,
        unlimited_cost: amount(explanation.unlimited_cost),
        unlimited_max_length: explanation.unlimited_max_length(),
        steps: explanation.shows_steps.then(|| steps(explanation)),
    };
    writeln!(out, "{}", printable_json(&serde_json::to_string_pretty(&report)?))
}

fn steps(Explanation { weights, greedy, .. }: &Explanation) -> Vec<Step> {
    let describe = |node| {
        let weight = weights.amount(greedy.weight(node));
        match node {
            Node::Leaf(symbol) => Merged::Symbol { symbol: weights.symbols[symbol].text(), weight },
            Node::Branch(index) => Merged::Step { step: index + 1, weight },
        }
    };
    let steps = greedy.merges().iter().zip(1..).map(|(merge, step)| {
        let [left, right] = merge.children().map(describe);
        Step { step, left, right, weight: weights.amount(merge.weight()) }
    });
    steps.collect()
}

use std::cmp::Reverse;
use std::io::{self, Write};

use hzip_huffman::{Node, fixed_length};

use super::{Explanation, ratio};
use crate::table::Align::{Left, Right};
use crate::table::write_table;
use crate::weights::Symbol;

pub(super) fn write(explanation: &Explanation, out: &mut dyn Write) -> io::Result<()> {
    if explanation.total == 0 {
        writeln!(out, "No symbol occurs, so there is nothing to code.")?;
    } else {
        write_symbols(explanation, out)?;
    }
    if explanation.shows_steps && !explanation.greedy.merges().is_empty() {
        writeln!(out)?;
        write_steps(explanation, out)?;
    }
    writeln!(out)?;
    write_totals(explanation, out)
}

fn write_symbols(explanation: &Explanation, out: &mut dyn Write) -> io::Result<()> {
    let mut rows: Vec<_> = explanation.rows().collect();
    // A typed table keeps its order. A file's bytes are more telling with the commonest first.
    let is_file = matches!(rows[0].symbol, Symbol::Byte(_));
    if is_file {
        rows.sort_by_key(|row| Reverse(row.units));
    }
    let weight = if is_file { "count" } else { "weight" };
    let mut table = vec![["symbol", weight, "share", "length", "code"].map(String::from)];
    table.extend(rows.iter().map(|row| {
        [
            row.symbol.label(),
            explanation.weights.amount(row.units).to_string(),
            format!("{:.2}%", 100.0 * ratio(row.units, explanation.total)),
            row.codeword.length().to_string(),
            row.codeword.to_string(),
        ]
    }));
    write_table(out, [Left, Right, Right, Right, Left], &table)
}

fn write_steps(explanation: &Explanation, out: &mut dyn Write) -> io::Result<()> {
    let Explanation { weights, greedy, .. } = explanation;
    let describe = |node| {
        let name = match node {
            Node::Leaf(symbol) => weights.symbols[symbol].label(),
            Node::Branch(index) => format!("#{}", index + 1),
        };
        format!("{name} ({})", weights.amount(greedy.weight(node)))
    };
    let mut table = vec![["merge", "lightest", "next lightest", "sum"].map(String::from)];
    table.extend(greedy.merges().iter().zip(1..).map(|(merge, number)| {
        let [lighter, heavier] = merge.children().map(describe);
        [format!("#{number}"), lighter, heavier, weights.amount(merge.weight()).to_string()]
    }));
    write_table(out, [Left, Left, Left, Right], &table)?;
    if explanation.unlimited_max_length() > explanation.max_length.into() {
        writeln!(
            out,
            "These merges ignore the limit. The code above keeps to it, by package-merge."
        )?;
    }
    Ok(())
}

fn write_totals(explanation: &Explanation, out: &mut dyn Write) -> io::Result<()> {
    let &Explanation { total, cost, fixed_cost, unlimited_cost, max_length, .. } = explanation;
    let amount = |units| explanation.weights.amount(units);
    let symbols = explanation.rows().count();
    let mut table = Vec::new();
    let mut line = |name: &str, value: String| table.push([name.to_owned(), value]);

    line("symbols", symbols.to_string());
    let unused: Vec<_> = explanation.unused().map(Symbol::label).collect();
    if !unused.is_empty() {
        line("no weight, so no code", unused.join(", "));
    }
    line("total weight", amount(total).to_string());
    line("entropy", format!("{:.4} bits a symbol", explanation.entropy()));
    line("mean code length", format!("{:.4} bits a symbol", explanation.mean_length()));
    line("cost", format!("{} bits", amount(cost)));
    let (fixed, each) = (amount(fixed_cost), fixed_length(symbols));
    let saved = 100.0 * ratio(fixed_cost - cost, fixed_cost);
    line(
        "fixed-length cost",
        format!("{fixed} bits, at {each} a symbol; the code saves {saved:.2}%"),
    );

    let longest = explanation.unlimited_max_length();
    let price = if longest > max_length.into() {
        let extra = cost - unlimited_cost;
        format!(
            "costs {} bits ({:.2}%); with no limit the cost is {} and the longest code {longest} bits",
            amount(extra),
            100.0 * ratio(extra, unlimited_cost),
            amount(unlimited_cost),
        )
    } else {
        "costs nothing".to_owned()
    };
    line(&format!("length limit of {max_length}"), price);
    write_table(out, [Left, Left], &table)
}

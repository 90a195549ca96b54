//! The optimal code for a table of weights, and what it costs.

mod json;
mod text;

use std::io::Write;

use hzip_huffman::{Code, Codeword, Tree, cost, fixed_cost};

use crate::weights::Symbol;
use crate::{Error, Style, TreeFormat, Weights, draw};

/// The limit that DEFLATE sets on a codeword, in bits.
pub const DEFAULT_MAX_LENGTH: u8 = hzip_freq::alphabet::MAX_CODE_BITS;

/// The cheapest canonical code under a limit, ready to be written out or drawn.
#[derive(Clone, Debug)]
pub struct Explanation {
    weights: Weights,
    max_length: u8,
    shows_steps: bool,
    code: Code,
    /// The best tree with no limit.
    greedy: Tree<u128>,
    // These four are in the weights' units.
    total: u128,
    cost: u128,
    fixed_cost: u128,
    unlimited_cost: u128,
}

struct Row<'a> {
    symbol: &'a Symbol,
    units: u128,
    codeword: Codeword,
}

impl Explanation {
    /// Finds the code, with no codeword longer than `max_length` bits.
    ///
    /// # Errors
    /// [`Error::LimitTooLow`], or [`Error::Code`] if the cost has more than 38 digits or a codeword
    /// more than 64 bits.
    pub fn new(weights: Weights, max_length: u8) -> Result<Self, Error> {
        let code = Code::optimal(&weights.units, max_length)?;
        let greedy = Tree::greedy(&weights.units)?;
        Ok(Self {
            total: greedy.root().map_or(0, |root| greedy.weight(root)),
            cost: cost(&weights.units, &code.lengths())?,
            fixed_cost: fixed_cost(&weights.units)?,
            unlimited_cost: greedy.cost()?,
            shows_steps: false,
            weights,
            max_length,
            code,
            greedy,
        })
    }

    /// Whether [`Self::write`] also lists the merges of the greedy construction.
    #[must_use]
    pub fn with_steps(mut self, shows_steps: bool) -> Self {
        self.shows_steps = shows_steps;
        self
    }

    /// Writes each symbol's weight, length and codeword, and then the totals.
    ///
    /// # Errors
    /// [`Error::Write`].
    pub fn write(&self, out: &mut dyn Write, style: Style) -> Result<(), Error> {
        match style {
            Style::Text => text::write(self, out),
            Style::Json => json::write(self, out),
        }
        .map_err(Error::Write)
    }

    /// The tree of the code, with weights on its nodes and 0 and 1 on its edges.
    pub fn draw(&self, format: TreeFormat) -> String {
        draw::tree(&self.weights, &self.code, format)
    }

    /// The symbols that have a codeword, in the order given.
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.all_rows().filter(|row| row.units > 0)
    }

    /// The symbols that were typed with a weight of zero.
    fn unused(&self) -> impl Iterator<Item = &Symbol> {
        self.all_rows().filter(|row| row.units == 0).map(|row| row.symbol)
    }

    fn all_rows(&self) -> impl Iterator<Item = Row<'_>> {
        let symbols = self.weights.symbols.iter().zip(&self.weights.units);
        let rows = symbols.zip(self.code.codewords());
        rows.map(|((symbol, &units), &codeword)| Row { symbol, units, codeword })
    }

    fn entropy(&self) -> f64 {
        hzip_freq::entropy(self.weights.units.iter().map(|&units| units as f64))
    }

    fn mean_length(&self) -> f64 {
        ratio(self.cost, self.total)
    }

    fn unlimited_max_length(&self) -> usize {
        self.greedy.lengths().into_iter().fold(0, usize::max)
    }
}

fn ratio(part: u128, whole: u128) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

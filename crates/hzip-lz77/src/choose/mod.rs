//! Choosing which of the matches found become tokens.
//!
//! `whole_match` serves the faster levels, and `optimal` the slower. Both go by `prices`.

mod chosen;
mod costs;
mod literal_costs;
mod optimal;
mod prices;
mod whole_match;

pub(crate) use optimal::{OptimalParser, Origins};
pub(crate) use prices::{PriceModel, Prices};
pub(crate) use whole_match::WholeMatchParser;

/// How many matches are worked on at a time, so that the lists stay in the first-level cache.
const GROUP: usize = 256;

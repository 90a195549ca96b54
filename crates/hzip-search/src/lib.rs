#![doc = include_str!("../README.md")]

mod colors;
mod error;
mod history;
mod input;
mod layout;
mod locale;
mod matcher;
mod options;
mod pattern;
mod piece;
mod plain;
mod printer;
mod search;
mod system;

pub use colors::Colors;
pub use error::Error;
pub use input::Input;
pub use options::{Context, Options, Output, Patterns, Syntax};
pub use search::{Outcome, Searcher};
pub use system::SystemGrep;

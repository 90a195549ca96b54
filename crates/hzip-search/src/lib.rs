#![doc = include_str!("../README.md")]

mod backlog;
mod colors;
mod format;
mod grep_command;
mod history;
mod input;
mod layout;
mod locale;
mod matcher;
mod options;
mod outcome;
mod pattern;
mod piece;
mod plain;
mod printer;
mod program;
mod search;
mod system;

pub use colors::Colors;
pub use grep_command::make_way_for_grep;
pub use input::Input;
pub use options::{Binary, Context, Options, Output, Patterns, Syntax};
pub use outcome::{Error, Outcome};
pub use search::Searcher;
pub use system::SystemGrep;

#![doc = include_str!("../README.md")]

mod blocking;
mod change;
mod commit;
mod convert;
mod entry;
mod escape;
mod header;
mod input;
mod job;
mod observer;
mod open_files;
mod output;
mod problem;
mod progress;
mod read_file;
mod removal;
mod rules;
mod run;
mod signals;
mod stdio;
mod suffix;
mod task;
mod tree;
mod verdict;
mod walk;

pub use blocking::Blocking;
pub use entry::Entry;
pub use escape::escaped;
pub use job::{Action, Destination, Job};
pub use observer::{Observer, Outcome};
pub use problem::{Cause, Problem, Severity};
pub use progress::Progress;
pub use read_file::read_file;
pub use signals::take_over_signals;
pub use suffix::find_compressed;
pub use tree::Tree;

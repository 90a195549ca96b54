#![doc = include_str!("../README.md")]

mod batch;
mod convert;
mod escape;
mod header;
mod input;
mod job;
mod observer;
mod problem;
mod progress;
mod replace;
mod rules;
mod run;
mod signals;
mod suffix;
mod task;
mod walk;

pub use escape::escaped;
pub use job::{Action, Destination, Job};
pub use observer::{Observer, Outcome};
pub use problem::{Cause, Problem, Severity};
pub use progress::Progress;
pub use signals::take_over_signals;

/// What messages call standard input.
const STDIN_NAME: &str = "stdin";
/// What messages call standard output.
const STDOUT_NAME: &str = "stdout";

#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(test)]
extern crate std;

mod batch;
mod choose;
mod find;
mod levels;
mod list;
mod parser;
mod reviser;
mod skim;
mod tokens;
mod vector;

#[doc(hidden)]
pub use {levels::Effort, parser::Parser, reviser::Reviser, tokens::Tokens};

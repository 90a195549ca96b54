#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod batch;
mod choose;
mod find;
mod levels;
mod list;
mod parser;
mod tokens;
mod vector;

#[doc(hidden)]
pub use {batch::MAX_BATCH_TOKENS, levels::Effort, parser::Parser, tokens::Tokens};
pub use levels::*;


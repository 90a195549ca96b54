#![doc = include_str!("../README.md")]
#![no_std]
#![allow(missing_docs)] //LAB

extern crate alloc;

mod batch;
mod choose;
mod find;
mod levels;
mod list;
mod parser;
mod skim;
mod tokens;
mod vector;

pub use levels::*;
#[doc(hidden)]
pub use {batch::MAX_BATCH_TOKENS, levels::Effort, parser::Parser, tokens::Tokens}; //LAB

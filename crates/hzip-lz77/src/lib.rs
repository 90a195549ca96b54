#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(test)]
extern crate std;

mod array;
mod batch;
mod choose;
mod find;
mod fresh_start;
mod greedy;
mod levels;
mod match_list;
mod noise;
mod parser;
mod quick;
mod second_pass;
mod shortcut;
mod streaming;
mod thorough;
mod tokens;
mod trial;
mod unroll;
mod vector;

pub use streaming::{StreamEffort, StreamParser};
pub use {levels::Effort, parser::Parser, second_pass::SecondPass, tokens::TokenBuffer};

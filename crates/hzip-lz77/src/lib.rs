#![doc = include_str!("../README.md")]
#![no_std]

#[cfg(test)]
extern crate std;

mod batch;
mod chain;
mod choose;
mod find;
mod greedy;
mod levels;
mod limits;
mod list;
mod match_list;
mod noise;
mod parser;
mod policy;
mod scratch;
mod second_pass;
mod tables;
mod tokens;
mod window;

pub use parser::{Form, Goal, Parser, Step};
pub use {levels::Effort, limits::Limits, scratch::Scratch};
pub use {second_pass::SecondPass, tokens::TokenBuffer};

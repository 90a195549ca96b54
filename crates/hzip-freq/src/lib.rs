#![doc = include_str!("../README.md")]
#![no_std]

pub mod alphabet;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod bytes;
mod entropy;
mod symbols;
mod token;

pub use bytes::{ByteCounts, count_newlines};
pub use entropy::{entropy, quick_log2, quick_round};
pub use symbols::SymbolCounts;
pub use token::Token;

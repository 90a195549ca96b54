#![doc = include_str!("../README.md")]
#![no_std]

pub mod alphabet;
mod bytes;
mod entropy;
#[cfg(target_arch = "x86_64")]
mod planes;
mod symbols;
mod token;

pub use bytes::{ByteCounts, count_newlines};
pub use entropy::entropy;

// What hzip's encoder is built on. None of it is promised to other programs.
#[doc(hidden)]
pub use {
    entropy::{quick_log2, quick_round},
    symbols::SymbolCounts,
    token::Token,
};

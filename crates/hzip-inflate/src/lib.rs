#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod bits;
mod copy;
mod crc;
mod error;
mod expand;
mod find;
mod header;
mod inflater;
mod output;
mod prefetch;
mod read_ahead;
mod running_crc;
mod serial;
mod stats;
mod token;
mod tokenize;
mod zeroed;

pub use crc::update_crc;
pub use error::{Error, Fault};
pub use expand::Element;
pub use find::{find_dynamic_block, is_findable_block};
pub use header::{BlockHeader, BlockKind};
pub use hzip_cpu::Cpu;
pub use inflater::{Inflater, Mark, Pause};
pub use output::Output;
pub use read_ahead::ReadAhead;
pub use running_crc::RunningCrc;
pub use stats::BlockStats;
pub use token::TokenList;
pub use tokenize::Tokenizer;

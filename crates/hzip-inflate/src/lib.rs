#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod bits;
mod error;
mod expand;
mod find;
mod header;
mod inflater;
mod prefetch;
mod running_crc;
mod short_block;
mod stats;
mod token;
mod tokenize;
mod zeroed;

pub use error::{Error, Fault};
pub use expand::Element;
pub use find::{find_dynamic_block, is_findable_block};
pub use header::{BlockHeader, BlockKind};
pub use hzip_cpu::Cpu;
pub use inflater::{Inflater, Pause, Positions};
pub use running_crc::RunningCrc;
pub use stats::BlockStats;
pub use token::TokenList;
pub use tokenize::Tokenizer;

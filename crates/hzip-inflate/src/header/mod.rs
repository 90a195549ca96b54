//! Block headers, and the canonical codes that they give.

mod code;
mod parse;
mod token;

pub use code::{Codeword, MAX_TABLE_BITS, Symbol};
pub use parse::{BlockHeader, BlockKind, Codes, read_header};

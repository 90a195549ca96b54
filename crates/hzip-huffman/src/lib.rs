//! Optimal, length-limited and canonical Huffman codes for any alphabet.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod canonical;
mod codeword;
mod error;
mod leaves;
mod lengths;
mod merge;
mod package_merge;
mod weight;

pub use canonical::{CanonicalCodes, canonical_codes};
pub use codeword::Codeword;
pub use error::Error;
pub use lengths::{LengthBuilder, fixed_length};
pub use weight::Weight;

#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod canonical;
mod code;
mod codeword;
mod cost;
mod error;
mod heap;
mod leaves;
mod lengths;
mod merge;
mod node;
mod package_merge;
mod tree;
mod weight;

pub use canonical::{CanonicalCodes, canonical_codes};
pub use code::Code;
pub use codeword::Codeword;
pub use cost::{cost, fixed_cost, fixed_length};
pub use error::Error;
pub use lengths::LengthBuilder;
pub use node::Node;
pub use tree::{Merge, Tree};
pub use weight::Weight;

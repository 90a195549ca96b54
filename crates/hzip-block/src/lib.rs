//! An embeddable DEFLATE codec with self-checking frames.
#![no_std]

extern crate alloc;

mod decode;
mod encode;
mod error;
pub mod tag;

pub use decode::*;
pub use encode::*;
pub use error::*;

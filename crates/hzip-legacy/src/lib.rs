#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod buffers;
mod decoder;
mod lzw;
mod pack;
mod zip;

pub use decoder::{Decoder, Method};
pub use lzw::MIN_OUTPUT_LEN;

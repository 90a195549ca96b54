#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

pub mod container;
mod decode;
mod encode;
mod error;
pub mod tag;

pub use container::{Format, Header};
pub use decode::{Decoded, Decoder};
pub use encode::{Encoder, InvalidLevel, Level, MAX_FRAME_INPUT, max_deflate_len, max_frame_len};
pub use error::{Corruption, Error};
pub use hzip_cpu::{Cpu, Tier};

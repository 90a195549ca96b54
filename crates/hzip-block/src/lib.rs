#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

pub mod container;
pub mod decode;
mod encode;
mod error;
mod progress;
pub mod tag;

pub use container::{Format, Header};
pub use decode::{Decoded, Decoder, Decompress, Failure};
pub use encode::{
    BGZF_BLOCK_INPUT, BGZF_END, Compress, Encoder, Flush, InvalidLevel, Level, MAX_FRAME_INPUT,
    SettingError, Strategy, max_bgzf_len, max_deflate_len, max_frame_len, max_gzip_len,
    max_zlib_len,
};
pub use error::{Corruption, Error};
pub use hzip_cpu::memory::{Allocator, OutOfMemory};
pub use hzip_cpu::{Cpu, Tier};
pub use progress::{Progress, Status};

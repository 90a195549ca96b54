#![doc = include_str!("../README.md")]

mod buffered;
mod chunk;
mod cuts;
mod cutter;
mod mapping;
#[cfg_attr(not(feature = "mmap"), path = "no_mmap.rs")]
mod mmap;
mod parts;
mod pipe;
mod pool;
mod rolling;
mod source;

pub use chunk::Chunk;
pub use cuts::Cuts;
pub use cutter::{Cutter, Scanned, Unscanned};
pub use parts::Parts;
pub use pool::{Buffer, BufferPool};
pub use source::Source;

#![doc = include_str!("../README.md")]

mod buffered;
mod chunk;
mod cuts;
mod mapping;
mod pool;
mod source;

pub use chunk::Chunk;
pub use cuts::Cuts;
pub use pool::{Buffer, BufferPool};
pub use source::Source;

#![doc = include_str!("../README.md")]

mod builder;
mod guarded;
pub mod heap;
pub mod hzi;
pub mod legacy;
pub mod oracle;
mod random;
mod symbols;

pub use builder::{Item, StreamBuilder, gzip_member};
pub use guarded::{Edge, Guarded};
pub use random::{complete_lengths, random_stream};

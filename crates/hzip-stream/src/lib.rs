//! Parallel gzip, zlib and raw DEFLATE streams that can be seeked, split and rescued.

mod access;
mod read;
mod write;

pub use access::*;
pub use read::*;
pub use write::*;

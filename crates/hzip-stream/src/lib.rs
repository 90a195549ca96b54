//! Parallel gzip, zlib and raw DEFLATE streams that can be seeked, split and rescued.

mod access;
mod checksum;
mod contexts;
mod error;
mod format;
mod ordered;
mod progress;
mod read;
mod threads;
mod write;

pub use access::*;
pub use error::{Error, Result};
pub use format::{Format, Header};
pub use hzip_block::{Corruption, Level};
pub use hzip_chunk::Source;
pub use read::*;
pub use threads::Threads;
pub use write::{EncodeOptions, EncodeSummary, Encoder, compress, compress_to_vec};

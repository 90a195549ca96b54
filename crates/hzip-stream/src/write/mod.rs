//! Compression: a whole source in one call, or a writer.

mod chunk;
mod container;
mod encoder;
mod flushed;
mod members;
mod memory;
mod options;
mod pipeline;
mod readers;
mod whole;

pub use container::EncodeSummary;
pub use encoder::Encoder;
pub use members::MemberEncoder;
pub use options::EncodeOptions;
pub use readers::{BufEncoder, ReadEncoder};
pub use whole::{compress, compress_to_vec};

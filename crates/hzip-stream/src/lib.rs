#![doc = include_str!("../README.md")]

mod access;
mod contexts;
mod error;
mod format;
mod ordered;
mod progress;
mod read;
mod threads;
mod write;

pub use access::{
    CheckSummary, Damage, ExtractSummary, Loss, Place, RecoverSummary, SeekReader, Selection,
    Sizes, check, extract, recover, sizes,
};
pub use error::{Error, Result};
pub use hzip_block::{Corruption, Format, Header, Level};
pub use hzip_chunk::Source;
pub use read::{BufDecoder, WalkEvent, WriteDecoder, walk};
pub use read::{DecodeOptions, DecodeSummary, Decoder, decompress, decompress_to_vec, read_header};
pub use threads::Threads;
pub use write::{EncodeOptions, EncodeSummary, Encoder, compress, compress_to_vec};

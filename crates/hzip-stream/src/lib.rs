#![doc = include_str!("../README.md")]

mod access;
mod error;
mod format;
mod frames;
mod io;
#[cfg(not(feature = "legacy"))]
#[path = "no_legacy.rs"]
mod legacy;
mod lock;
mod progress;
mod read;
mod schedule;
mod workspace;
mod write;

#[cfg(feature = "legacy")]
use hzip_legacy as legacy;

pub use access::{
    CheckSummary, Damage, ExtractSummary, Loss, Place, RecoverSummary, SeekReader, Selection,
    Sizes, check, check_source, extract, extract_then, recover, sizes,
};
pub use access::{IndexInfo, IndexKind, PartReader, SideIndex, find_index, write_index};
pub use error::{Error, IndexFault, Result};
/// The codec below this crate. The types in a [`WalkEvent`] are its own.
pub use hzip_block;
pub use hzip_block::{Corruption, Format, Header, InvalidLevel, Level};
pub use hzip_chunk::{Buffer, BufferPool, Chunk, Cuts, Source};
pub use legacy::Method as LegacyMethod;
pub use read::{BufDecoder, WalkEvent, WriteDecoder, walk};
pub use read::{
    DecodeOptions, DecodeSummary, Decoder, decompress, decompress_to_vec, read_header, scan,
};
pub use schedule::{HeldOutput, Threads, Turn, for_each_input, for_each_job};
pub use write::{BufEncoder, ReadEncoder};
pub use write::{EncodeOptions, EncodeSummary, Encoder, MemberEncoder, compress, compress_to_vec};

//! The state machine that reads gzip, zlib and raw DEFLATE.
//!
//! Most programs want [`Decoder`] for whole slices, or [`Decompress`] for streams. [`Machine`] is
//! for those that bring their own window, look inside a file, or spread one over threads.

mod decompress;
mod event;
mod failure;
mod frames;
mod gzip_header;
mod legacy;
mod machine;
mod rules;
mod slices;
mod trailer;
mod zlib_header;

pub use decompress::{Advance, Decompress, Stop, Until};
pub use event::{Event, Summary};
pub use failure::Failure;
pub use frames::{CheckedFrame, check_frame};
pub use gzip_header::{HeaderDetails, OLD_MAGIC};
/// The crate that [`Inflater`] comes from, so that the types in its methods can be named. It may
/// change in any release: only [`Inflater::new`] and the types that this module lists are promised.
pub use hzip_inflate as inflate;
pub use hzip_inflate::{BlockHeader, BlockKind, BlockStats, Inflater, Mark};
pub use legacy::LegacyFormat;
pub use machine::Machine;
pub use rules::{BlockEvents, Rules, Trailing};
pub use slices::{Decoded, Decoder};
pub use trailer::Trailer;

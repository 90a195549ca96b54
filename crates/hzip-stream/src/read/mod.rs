//! Decompressing from front to back.

mod buf_decoder;
mod decoder;
mod engine;
mod flood;
mod header;
mod input;
mod memory;
mod options;
mod parallel;
mod pigz;
mod push_pull;
mod walk;
mod whole;
mod window;
mod write_decoder;

pub use buf_decoder::BufDecoder;
pub use decoder::Decoder;
pub use header::read_header;
pub use options::{DecodeOptions, DecodeSummary};
pub use walk::{WalkEvent, walk};
pub use whole::{decompress, decompress_to_vec, scan};
pub use write_decoder::WriteDecoder;

pub(crate) use engine::{Engine, Watch};
pub(crate) use header::{gzip_header_len, pass_header};
pub(crate) use whole::{run, run_inspecting};
pub(crate) use window::Window;

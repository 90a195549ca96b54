//! Bytes to DEFLATE and frames.

mod bits;
mod block;
mod code;
mod cut;
mod deflater;
mod encoder;
mod header;
mod level;
mod matcher;
mod pack;
#[cfg(target_arch = "x86_64")]
mod pack_avx512;
mod split;

pub use encoder::{Encoder, MAX_FRAME_INPUT, max_deflate_len, max_frame_len};
pub use level::Level;

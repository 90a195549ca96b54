//! Bytes to DEFLATE and frames.
//!
//! `hzip-lz77` turns bytes into *tokens*: literals, lengths and distances. Each token has a
//! *symbol*, which is what gets counted and gets a Huffman codeword, and may have extra bits.
//!
//! | Step | Files |
//! |---|---|
//! | Whole buffers: the interface, and its loop | `encoder`, `deflater` |
//! | Input to counted *segments* of tokens | `matcher`, `segment` |
//! | Segments to blocks | `split`, `boundary` |
//! | A block's type and codes | `block`, `code`, `dynamic_header` |
//! | Tokens to bits | `pack`, `bit_writer` |
//!
//! Streams, in `compress`, have a parser and a loop of their own, and share the last two steps.

mod bgzf;
mod bit_writer;
mod block;
mod boundary;
mod code;
mod compress;
mod deflater;
mod dynamic_header;
mod encoder;
mod level;
mod matcher;
mod pack;
mod segment;
mod split;

pub use bgzf::{BGZF_BLOCK_INPUT, BGZF_END, max_bgzf_len};
pub use compress::{Compress, Flush, SettingError};
pub use encoder::{
    Encoder, MAX_FRAME_INPUT, max_deflate_len, max_frame_len, max_gzip_len, max_zlib_len,
};
pub use level::{InvalidLevel, Level};

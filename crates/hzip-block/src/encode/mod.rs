//! Bytes to DEFLATE and frames.
//!
//! `hzip-lz77` turns bytes into *tokens*: literals, lengths and distances. Each token has a
//! *symbol*, which is what gets counted and gets a Huffman codeword, and may have extra bits.
//!
//! | Step | Files |
//! |---|---|
//! | The interface, and its loop | `encoder`, `deflater` |
//! | Input to counted *segments* of tokens | `matcher`, `segment` |
//! | Segments to blocks | `split`, `boundary` |
//! | A block's type and codes | `block`, `code`, `dynamic_header` |
//! | Tokens to bits | `pack`, `bit_writer` |

mod bit_writer;
mod block;
mod boundary;
mod code;
mod deflater;
mod dynamic_header;
mod encoder;
mod level;
mod matcher;
mod pack;
mod segment;
mod split;

pub use encoder::{Encoder, MAX_FRAME_INPUT, max_deflate_len, max_frame_len};
pub use level::{InvalidLevel, Level};

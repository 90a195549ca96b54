//! Bytes to DEFLATE and frames.
//!
//! `hzip-lz77` turns bytes into *tokens*: literals, lengths and distances. Each token has a
//! *symbol*, which is what gets counted and gets a Huffman codeword, and may have extra bits.
//!
//! | Step | Files |
//! |---|---|
//! | The interfaces: whole buffers, and streams | `encoder`, `compress` |
//! | Input to counted *segments* of tokens | `deflater`, `two_pass`, `segment` |
//! | Segments to blocks | `backlog`, `split`, `boundary` |
//! | A block's type and codes | `block`, `code`, `dynamic_header` |
//! | Tokens to bits | `pack`, `bit_writer` |

mod backlog;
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
mod pack;
mod scratch;
mod segment;
mod settings;
mod split;
mod two_pass;

pub use bgzf::{BGZF_BLOCK_INPUT, BGZF_END, max_bgzf_len};
pub use compress::{Compress, Flush};
pub use encoder::{
    Encoder, MAX_FRAME_INPUT, max_deflate_len, max_frame_len, max_gzip_len, max_zlib_len,
};
pub use level::{InvalidLevel, Level};
pub use settings::{SettingError, Strategy};

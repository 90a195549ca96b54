//! zlib's C interface on hzip's codec. The script `build` makes `libz.so.1` and `libz.a` of it, and
//! `docs/libz.md` tells how to use them.
//!
//! Each function checks its arguments, calls [`Compress`](hzip_block::Compress) or
//! [`Decompress`](hzip_block::Decompress), and maps the result. Its manual is `zlib.h`.
//!
//! # Safety
//! Every caller must keep the contract of `zlib.h`. Rust code cannot make a [`Stream`] or a
//! [`GzFile`](gz::GzFile), so a reference to one stands for that promise: its pointers are null or valid,
//! for the lengths beside them. The manual lets a caller leave fields unset, so a function reads only those
//! that it is promised, and never a whole struct.
#![cfg(unix)]
#![allow(unsafe_code, non_snake_case, clippy::missing_safety_doc)]

pub mod back;
pub mod buffers;
pub mod checksums;
pub mod deflate;
pub mod gz;
mod header;
pub mod inflate;
pub mod info;
mod settings;
mod state;
mod status;
mod stream;
mod transfer;

pub use header::GzHeader;
pub use status::Code;
pub use stream::Stream;

//! The index that lies beside a file of another tool's, as `FILE.gz.hzi`.
//!
//! Such a file has no frames. But decoding can start at any block, given the 32 KiB of data before it,
//! and at any member. So one pass notes such places, and the CRC of each stretch between two.

#[cfg(unix)]
mod beside;
mod build;
mod layout;
mod table;

pub use build::write_index;
pub use table::SideIndex;

//! Finding the start or the end of a block without decoding up to it. Each result is only a guess.

mod end;
mod start;

pub use end::{BlockEnd, find_block_end};
pub use start::{find_dynamic_block, is_findable_block};

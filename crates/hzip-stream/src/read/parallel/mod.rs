//! Decoding ahead of the engine, on other threads.
//!
//! The input is cut into pieces, at tags where there are any and blindly otherwise, and workers turn
//! each into spans of output. Tagged frames are decoded at once. Elsewhere a worker speculates: it
//! searches for a block, decodes it to tokens, and expands those when the history is known.
//!
//! None of this is trusted. The engine takes a span only if it comes to stand on the span's first
//! bit, with the very history that the span was decoded with, and otherwise decodes on by itself.
//! So a forged tag or a false block header can waste time, but cannot change a byte.

mod expand;
mod lookahead;
mod planner;
mod span;
mod tokenize;
mod workers;

pub(super) use lookahead::Lookahead;
pub(super) use planner::Boundary;
pub(super) use span::{BlockEnd, Inspect, Note, Slice, Span, tag_at};

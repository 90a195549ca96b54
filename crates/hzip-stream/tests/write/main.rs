//! Writing streams, and what their tags and index are for.

mod bounds;
mod common;
mod compress;
mod encoder;
mod flushed;
mod index;
mod last_members;
mod layout;
mod long_frames;
mod members;
mod read_encoders;
mod reader;
mod rescue;
mod rescue_members;
mod select;
mod sendable;
mod side_index;
mod side_index_faults;
mod stalls;
mod trials;
mod verdicts;

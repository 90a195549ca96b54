//! Frames, containers and streams. DEFLATE itself is tested in hzip-inflate.

mod frames;
mod machine;
mod streams;

//! Frames, containers and streams. DEFLATE itself is tested in hzip-inflate.

mod frames;
mod like_zlib;
mod machine;
mod sharing;
mod streams;

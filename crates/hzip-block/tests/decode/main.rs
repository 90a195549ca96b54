//! Frames and containers. DEFLATE itself is tested in hzip-inflate.

mod frames;

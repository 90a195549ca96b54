//! Bytes to DEFLATE and frames.

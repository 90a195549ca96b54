//! DEFLATE and frames to bytes.

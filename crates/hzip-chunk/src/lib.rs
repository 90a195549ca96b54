//! Cuts a mapped file, or any reader, into chunks.

//! gzip's rules for names and metadata, and safe replacement of files.

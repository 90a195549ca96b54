//! The access side.

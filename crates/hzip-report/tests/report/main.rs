//! The reports, read back as a user or a program would read them.

mod explain;
mod inspect;
mod tables;
mod trees;

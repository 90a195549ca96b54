//! The `hzip` command.

fn main() {}

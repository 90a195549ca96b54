//! hzip against its rivals.

fn main() {}

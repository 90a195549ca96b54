//! A benchmark per stage.

fn main() {}

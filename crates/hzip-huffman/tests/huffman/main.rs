//! The toolkit against worked examples, exhaustive search and a slow reference.

mod codes;
mod edges;
mod optimal;
mod textbook;

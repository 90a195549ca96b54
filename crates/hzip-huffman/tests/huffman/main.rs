//! The toolkit against worked examples, exhaustive search and a slow reference.

mod optimal;

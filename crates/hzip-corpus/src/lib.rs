//! Seeded generator of hzip's synthetic corpus.

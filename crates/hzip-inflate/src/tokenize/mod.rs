//! From bits to tokens: the half of inflating that needs no window.
//!
//! Huffman decoding is a chain: where a token starts is known only once the one before has been
//! looked up, so a single reader, the [cursor], mostly waits. But a decoder that starts at
//! a wrong bit soon falls on the start of a real token, and is right from there on:
//!
//! ```text
//! real tokens    |----|--|------|---|--|-----|---|----|
//! cursor         |----|--|------|---|--|
//! a lane                    |--|-------|-----|---|----|    wrong twice, then in step
//! ```
//!
//! So several more readers, the *lanes*, start at evenly spaced bits further on, and run
//! interleaved for one *round*. The cursor then walks until it stands where the first lane stood,
//! takes that lane's tokens from there, and does the same for the next. A token is thus kept only
//! if it follows from the block's start, and the result is that of a serial decoder.
//!
//! There are eight [scalar lanes](scalar_lanes) on every CPU, and 64 [SIMD lanes](simd_lanes) with
//! AVX-512. The [tokenizer] chooses by an [estimate] of how much of the block is left.

mod cursor;
mod entry;
mod estimate;
mod scalar_lanes;
mod simd_lanes;
mod steps;
mod tables;
mod tokenizer;

pub use tokenizer::Tokenizer;

#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;

mod batch;
mod choose;
mod find;
mod levels;
mod parser;
mod tokens;
mod vector;

#[doc(hidden)]
pub use {batch::MAX_BATCH_TOKENS, levels::Effort, parser::Parser, tokens::Tokens};
pub use levels::*;

/// A zeroed array on the heap. Pages that are never written cost nothing.
fn zeroed<T: Clone + Default, const N: usize>() -> alloc::boxed::Box<[T; N]> {
    let boxed = alloc::vec![T::default(); N].into_boxed_slice();
    boxed.try_into().unwrap_or_else(|_| unreachable!("the vector has N elements"))
}

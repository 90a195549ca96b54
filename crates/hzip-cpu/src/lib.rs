#![doc = include_str!("../README.md")]
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod arch;
mod detect;
mod kernel;
pub mod lists;
pub mod memory;
mod tier;
pub mod vector;

pub use detect::Cpu;
pub use kernel::{Isa, Kernel};
pub use tier::Tier;

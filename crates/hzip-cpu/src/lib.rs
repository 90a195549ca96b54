#![doc = include_str!("../README.md")]
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod arch;
mod detect;
mod kernel;
mod tier;
pub mod vector;

pub use detect::Cpu;
pub use kernel::{Isa, Kernel};
pub use tier::Tier;

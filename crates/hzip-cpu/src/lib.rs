#![doc = include_str!("../README.md")]
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod detect;
mod dispatch;

pub use detect::{Cpu, Tier};
pub use dispatch::{Isa, Kernel};

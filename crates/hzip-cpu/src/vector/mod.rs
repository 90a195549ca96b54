//! The vector layer: what the compiler does not vectorise by itself.
//!
//! Every [`Isa`](crate::Isa) has these operations, and they give the same result on every tier. They
//! are safe: a tier's value proves that the machine has its instructions, and memory is reached only
//! through slices and arrays. A kernel is written once, for lanes of any number:
//!
//! ```
//! use hzip_cpu::vector::{Mask, U32s};
//! use hzip_cpu::{Cpu, Isa, Kernel};
//!
//! struct CountAbove<'a>(&'a [u32; 64], u32);
//!
//! impl Kernel for CountAbove<'_> {
//!     type Output = usize;
//!
//!     #[inline(always)]
//!     fn run<I: Isa>(self, isa: I) -> usize {
//!         let mut count = 0;
//!         for row in self.0.chunks(I::U32s::LEN) {
//!             count += isa.load(row).above(isa.splat(self.1)).count();
//!         }
//!         count
//!     }
//! }
//!
//! let numbers = core::array::from_fn(|at| at as u32);
//! assert_eq!(Cpu::detect().run(CountAbove(&numbers, 60)), 3);
//! ```
//!
//! Lane-by-lane arithmetic on arrays is left to the compiler, which does it well.

mod bytes;
mod cache;
mod lanes;
mod shorts;
pub(crate) mod tables;

pub use bytes::ByteOps;
pub use cache::WriteHints;
pub use lanes::{MAX_LANES, Mask, U32s, Vectors};
pub use shorts::{MAX_U16_LANES, ShortVectors, U16s};

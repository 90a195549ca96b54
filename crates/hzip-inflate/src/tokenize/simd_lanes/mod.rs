//! Lanes in the parts of vectors. Only AVX-512 has the look-ups that they need.

#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(not(target_arch = "x86_64"))]
mod portable;

#[cfg(target_arch = "x86_64")]
pub use avx512::SimdLanes;
#[cfg(not(target_arch = "x86_64"))]
pub use portable::SimdLanes;

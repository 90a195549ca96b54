//! Each tier as a type, with its side of the vector layer.
//!
//! `native` is the architecture of the build. It has `TIERS`, in rising order, `best_tier` and `run`.
#![allow(unsafe_code)]

mod portable;
mod portable_shorts;

// A target without SSE2 or NEON, such as a kernel's, has no vector registers to compile for.
#[cfg_attr(all(target_arch = "x86_64", target_feature = "sse2"), path = "x86_64/mod.rs")]
#[cfg_attr(
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"),
    path = "aarch64/mod.rs"
)]
pub(crate) mod native;

//! Two shared libraries fewer to load. Each would add a fifth to the run time on a tiny file.

#![allow(unsafe_code, reason = "instructions to the linker")]

// The unwinder, which otherwise comes from libgcc_s.
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

/// The one function that would come from libm: the progress bar smooths its rate with it.
// SAFETY: it has the signature and the meaning of C's `pow`.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

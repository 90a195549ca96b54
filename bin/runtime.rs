//! Tuning the linker and glibc's allocator. Elsewhere there is nothing to tune.

#![allow(unsafe_code, reason = "it speaks to the linker and the C runtime")]

/// Each shared library adds a fifth to the run time on a tiny file.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
mod fewer_libraries {
    // This keeps libgcc_s out: it is the unwinder.
    #[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
    unsafe extern "C" {}

    /// This keeps libm out. The progress bar smooths its rate with it.
    // SAFETY: it has the signature and the meaning of C's `pow`.
    #[unsafe(no_mangle)]
    extern "C" fn pow(base: f64, exponent: f64) -> f64 {
        libm::pow(base, exponent)
    }
}

/// For a run too short to use most of what it allocates. glibc clears a table that it cuts from spare heap, which
/// touches every page; with no spare heap, the kernel's zeros serve and only the pages in use are paid for.
pub fn keep_no_spare_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the setting changes only how far the heap grows at a time.
    unsafe {
        nix::libc::mallopt(nix::libc::M_TOP_PAD, 0);
    }
}

/// For a limit on address space. glibc reserves 64 MiB of that for each thread's own heap, however little it holds.
pub fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the setting changes only which heap a thread uses.
    unsafe {
        nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
    }
}

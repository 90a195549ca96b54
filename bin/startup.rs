//! Starting quickly and safely, on GNU/Linux.

#![allow(unsafe_code, reason = "it speaks to the linker and the C runtime")]

use nix::libc;

// Each shared library adds a fifth to the run time on a tiny file, so this keeps libgcc_s out: it is the unwinder.
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

/// This keeps libm out. The progress bar smooths its rate with it.
// SAFETY: it has the signature and the meaning of C's `pow`.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

// SAFETY: the section holds functions that the C runtime calls, and this one needs nothing of Rust's.
#[unsafe(link_section = ".init_array")]
#[used]
static BEFORE_MAIN: extern "C" fn() = keep_closed_streams_failing;

/// Rust puts /dev/null in place of a closed stream, and `hzip -c f >&-` would then succeed with its output lost.
/// Opened the wrong way round, it fills the place but fails when used.
extern "C" fn keep_closed_streams_failing() {
    for (stream, wrong_way) in
        [(libc::STDIN_FILENO, libc::O_WRONLY), (libc::STDOUT_FILENO, libc::O_RDONLY)]
    {
        // SAFETY: the path is a C string. A new descriptor is the lowest free one, which is `stream`.
        unsafe {
            if libc::fcntl(stream, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), wrong_way);
            }
        }
    }
}

/// For a run too short to use most of what it allocates. glibc clears a table that it cuts from spare heap, which
/// touches every page; with no spare heap, the kernel's zeros serve and only the pages in use are paid for.
pub fn keep_no_spare_heap() {
    // SAFETY: the setting changes only how far the heap grows at a time.
    unsafe { libc::mallopt(libc::M_TOP_PAD, 0) };
}

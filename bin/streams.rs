//! Standard streams that are closed when the program starts.

#![allow(unsafe_code, reason = "it runs before Rust's runtime")]

use nix::libc;

// SAFETY: the section holds functions that the C runtime calls, and this one needs nothing of Rust's.
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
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

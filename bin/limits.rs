//! How many threads fit in the memory that the system allows.

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

/// The program, and the jobs in flight that even two threads are allowed.
const FIXED_COST: u64 = 64 << 20;
/// The most that a thread takes with the default chunks, at any level and in either direction, its stack included.
const THREAD_COST: u64 = 32 << 20;
/// A chunk is held as read, as compressed and as verified, and a thread may have the next one waiting.
const COPIES_OF_A_CHUNK: u64 = 6;

/// The lower of `ulimit -v` and `ulimit -d`, in bytes. Both count what is reserved, whether it is used or not.
#[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
pub fn address_space() -> Option<u64> {
    let resources = [
        #[cfg(not(target_os = "openbsd"))]
        Resource::RLIMIT_AS,
        Resource::RLIMIT_DATA,
    ];
    let limits = resources.into_iter().filter_map(|resource| Some(getrlimit(resource).ok()?.0));
    limits.filter(|&limit| limit != RLIM_INFINITY).min().map(|limit| limit as u64)
}

/// How many of `wanted` threads fit in `limit` bytes, with chunks of `chunk_size` if the user chose one.
/// One is always tried.
pub fn threads_that_fit(wanted: usize, limit: u64, chunk_size: Option<usize>) -> usize {
    let each = THREAD_COST + COPIES_OF_A_CHUNK * chunk_size.unwrap_or(0) as u64;
    (limit.saturating_sub(FIXED_COST) / each).min(wanted as u64).max(1) as usize
}

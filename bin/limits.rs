//! How many threads fit in the memory that the user and the system allow.

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

use crate::cgroup;

/// The program itself, its lists of files, and the pages that it fills for a pipe.
const PROGRAM: u64 = 8 << 20;
/// Each thread may have a second beside it that reads and writes, and each reserves a stack.
const STACKS_PER_THREAD: u64 = 4 << 20;
/// Buffers are reserved in whole huge pages, which can be nearly twice what is used.
const RESERVED_PER_USED: u64 = 2;

/// In bytes.
pub struct Limits {
    used: Option<u64>,
    reserved: Option<u64>,
}

impl Limits {
    /// The system's limits, and the one that was `asked` for. `None` if there is none.
    pub fn find(asked: Option<u64>) -> Option<Self> {
        let used = asked.into_iter().chain(cgroup::memory_limit()).min();
        let reserved = address_space();
        used.or(reserved).map(|_| Self { used, reserved })
    }

    /// How many of `wanted` threads fit, given the `memory` that a number of them take. One is always tried.
    pub fn threads_that_fit(&self, wanted: usize, memory: impl Fn(usize) -> u64) -> usize {
        let fits = |&threads: &usize| {
            let used = PROGRAM + memory(threads);
            let reserved = RESERVED_PER_USED * used + STACKS_PER_THREAD * threads as u64;
            self.used.is_none_or(|limit| used <= limit)
                && self.reserved.is_none_or(|limit| reserved <= limit)
        };
        (2..=wanted).take_while(fits).last().unwrap_or(1)
    }
}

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

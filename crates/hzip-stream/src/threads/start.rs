//! Starting a pool whose threads get to run at once.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::thread::{self, JoinHandle};

/// A pool of `count` threads, unless the system refuses them.
pub(super) fn start_pool(count: usize) -> Option<ThreadPool> {
    let builder = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|worker| {
        let index = worker.index();
        let thread = thread::Builder::new().spawn(|| worker.run())?;
        send_elsewhere(&thread, index);
        Ok(())
    });
    builder.build().ok()
}

/// Linux may queue a new thread behind its parent for milliseconds, while other CPUs are idle.
/// Barring the parent's CPU for a moment moves it, and leaves it free to run anywhere.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn send_elsewhere(thread: &JoinHandle<()>, sent_before: usize) {
    use libc::{CPU_CLR, CPU_COUNT, CPU_SETSIZE, cpu_set_t};
    use std::os::unix::thread::JoinHandleExt;

    let (thread, len) = (thread.as_pthread_t() as libc::pthread_t, size_of::<cpu_set_t>());
    // SAFETY: zeros are an empty set, each call is given a set and its length, and the handle
    // keeps the thread's identity valid. A refusal only costs time.
    unsafe {
        let mut allowed: cpu_set_t = std::mem::zeroed();
        let here = libc::sched_getcpu();
        if !(0..CPU_SETSIZE).contains(&here) || libc::sched_getaffinity(0, len, &mut allowed) != 0 {
            return;
        }
        let mut others = allowed;
        CPU_CLR(here as usize, &mut others);
        if sent_before < CPU_COUNT(&others) as usize {
            libc::pthread_setaffinity_np(thread, len, &others);
            libc::pthread_setaffinity_np(thread, len, &allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn send_elsewhere(_: &JoinHandle<()>, _: usize) {}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::start_pool;

    fn allowed_cpus() -> Option<String> {
        let status = std::fs::read_to_string("/proc/thread-self/status").ok()?;
        status.lines().find(|line| line.starts_with("Cpus_allowed:")).map(str::to_owned)
    }

    #[test]
    fn every_thread_may_still_run_on_every_cpu() {
        let pool = start_pool(3).unwrap();
        assert_eq!(pool.broadcast(|_| allowed_cpus()), vec![allowed_cpus(); 3]);
    }
}

//! Running a caller's own jobs for one input.

use super::tasks::{Pending, Tasks};
use super::threads::Threads;
use hzip_chunk::BufferPool;
use std::collections::VecDeque;
use std::ops::ControlFlow;

/// Runs `work` on `jobs`, and gives `take` the results in order, on the calling thread, until it breaks.
///
/// This is for an input that needs no codec, such as a plain file that is searched. Each job counts
/// as a chunk does against the memory of `threads`, whose buffers `work` is lent.
///
/// ```
/// use hzip_stream::{Threads, for_each_job};
/// use std::ops::ControlFlow;
///
/// let first_large = for_each_job(&Threads::new(4), 0.., |number, _| number * number, |square| {
///     if square > 1000 { ControlFlow::Break(square) } else { ControlFlow::Continue(()) }
/// });
/// assert_eq!(first_large, ControlFlow::Break(1024));
/// ```
pub fn for_each_job<J: Send, T: Send, B>(
    threads: &Threads,
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J, &BufferPool) -> T + Sync,
    mut take: impl FnMut(T) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let (mut jobs, work) = (jobs.into_iter().fuse(), &work);
    Tasks::scoped(threads, |tasks| {
        let mut running = VecDeque::new();
        loop {
            while tasks.has_room(1) {
                let Some(job) = jobs.next() else {
                    tasks.wind_down();
                    break;
                };
                let slot = tasks.reserve(1);
                running.push_back(tasks.spawn(move || (work(job, threads.buffers()), slot)));
            }
            match Pending::pop_ready(&mut running) {
                Some((result, _slot)) => take(result)?,
                None if running.is_empty() => return ControlFlow::Continue(()),
                None => tasks.wait(),
            }
        }
    })
}

//! The rayon pool that work runs on, if there is one.

use super::threads::{Spawn, Threads};
use rayon::{Scope, ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, OnceLock, mpsc};
use std::{io, thread};

/// Idle rayon threads search each other for work, which takes seconds when there are a thousand.
const MAX_OWN_THREADS: usize = 256;

#[derive(Debug, Default)]
pub(super) enum Pool {
    #[default]
    None,
    Own {
        count: usize,
        pool: OnceLock<Option<ThreadPool>>,
    },
    Given(Arc<ThreadPool>),
    Current,
}

impl Threads {
    /// The caller's own pool.
    pub fn from_pool(pool: Arc<ThreadPool>) -> Self {
        Self::of(Pool::Given(pool))
    }

    /// The rayon pool that the call is made in, or rayon's global pool from outside any.
    pub fn current_pool() -> Self {
        Self::of(Pool::Current)
    }

    /// The pool of [`new`](Self::new), started now if need be, or of [`from_pool`](Self::from_pool).
    pub fn pool(&self) -> Option<&ThreadPool> {
        self.workers().get()
    }
}

impl Pool {
    pub(super) fn new(count: usize) -> Self {
        let count = count.min(MAX_OWN_THREADS);
        if count < 2 { Self::None } else { Self::Own { count, pool: OnceLock::new() } }
    }

    pub(super) fn count(&self) -> usize {
        match self {
            Self::None => 1,
            Self::Own { count, .. } => *count,
            Self::Given(pool) => pool.current_num_threads(),
            Self::Current => rayon::current_num_threads(),
        }
    }

    fn get(&self) -> Option<&ThreadPool> {
        match self {
            Self::None | Self::Current => None,
            Self::Own { count, pool } => pool.get_or_init(|| start_pool(*count)).as_ref(),
            Self::Given(pool) => Some(pool),
        }
    }

    /// Whether it is our own, and has been started.
    pub(super) fn is_running(&self) -> bool {
        matches!(self, Self::Own { pool, .. } if pool.get().is_some())
    }

    /// Whether it depends on where a call is made, or has had no work yet. Such calls usually come with fresh options.
    pub(super) fn is_the_callers(&self) -> bool {
        !self.is_running() && !matches!(self, Self::Given(_))
    }

    /// Whether it also runs work that is not ours, and that may wait for us.
    pub(super) fn is_borrowed(&self) -> bool {
        matches!(self, Self::Given(_) | Self::Current)
    }

    /// Whether the calling thread must not count on another to do its work.
    pub(super) fn caller_is_a_worker(&self) -> bool {
        match self.get() {
            Some(pool) => pool.current_thread_index().is_some(),
            None => !self.is_borrowed() || rayon::current_thread_index().is_some(),
        }
    }

    /// Runs `body` on the calling thread, with a way to [offer](Self::offer) tasks that borrow.
    pub(super) fn scope<'scope, T>(&self, body: impl FnOnce(Spawn<'_, 'scope>) -> T) -> T {
        match self.get() {
            None if !self.is_borrowed() => body(&drop),
            pool => {
                let within = |scope: &Scope<'scope>| body(&|task| scope.spawn(|_| task()));
                match pool {
                    Some(pool) => pool.in_place_scope(within),
                    None => rayon::in_place_scope(within),
                }
            }
        }
    }

    /// Starts `task`. With no pool it is dropped.
    pub(super) fn offer(&self, task: impl FnOnce() + Send + 'static) {
        match self.get() {
            Some(pool) => pool.spawn(task),
            None if self.is_borrowed() => rayon::spawn(task),
            None => {}
        }
    }
}

/// A pool of as many threads as the system gives, up to `wanted`.
///
/// rayon gives up on a pool if one thread is refused. So the threads are started first, and the
/// pool is built for those that there are.
fn start_pool(wanted: usize) -> Option<ThreadPool> {
    let start_thread = |_| {
        let (sender, receiver) = mpsc::sync_channel(1);
        thread::Builder::new().spawn(move || receiver.recv().map(ThreadBuilder::run)).ok()?;
        Some(sender)
    };
    let threads: Vec<_> = (0..wanted).map_while(start_thread).collect();
    if threads.len() < 2 {
        return None;
    }
    let hand_over = |worker: ThreadBuilder| {
        threads[worker.index()].send(worker).map_err(|_| io::ErrorKind::BrokenPipe.into())
    };
    ThreadPoolBuilder::new().num_threads(threads.len()).spawn_handler(hand_over).build().ok()
}

//! Where the work runs.

use rayon::{Scope, ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, OnceLock, mpsc};
use std::{io, thread};

/// What the jobs in flight may hold for each thread. With the encoders, 8 threads stay under 64 MiB.
const BUDGET_PER_THREAD: usize = 21 << 18;

/// Fewer threads than this may use as much memory as this many.
const BUDGET_THREADS: usize = 8;

/// Idle rayon threads search each other for work, which takes seconds when there are a thousand.
const MAX_OWN_THREADS: usize = 256;

/// The threads that a job may use. Clones share one pool. The output never depends on the choice.
#[derive(Clone, Debug, Default)]
pub struct Threads(Kind);

#[derive(Clone, Debug, Default)]
enum Kind {
    #[default]
    Single,
    Own {
        count: usize,
        pool: Arc<OnceLock<Option<ThreadPool>>>,
    },
    Given(Arc<ThreadPool>),
    Current,
}

impl Threads {
    /// The calling thread alone. This is the default.
    pub fn single() -> Self {
        Self(Kind::Single)
    }

    /// A pool of `count` threads, 256 at most, started when an input first needs it. If the system
    /// refuses some, the rest do the work. With fewer than 2, the calling thread does.
    pub fn new(count: usize) -> Self {
        let count = count.min(MAX_OWN_THREADS);
        if count < 2 { Self::single() } else { Self(Kind::Own { count, pool: Arc::default() }) }
    }

    /// The caller's own pool.
    pub fn from_pool(pool: Arc<ThreadPool>) -> Self {
        Self(Kind::Given(pool))
    }

    /// The rayon pool that the call is made in, or rayon's global pool from outside any.
    pub fn current_pool() -> Self {
        Self(Kind::Current)
    }

    /// How many threads there are to work on.
    pub fn count(&self) -> usize {
        match &self.0 {
            Kind::Single => 1,
            Kind::Own { count, .. } => *count,
            Kind::Given(pool) => pool.current_num_threads(),
            Kind::Current => rayon::current_num_threads(),
        }
    }

    /// The pool of [`new`](Self::new), started now if need be, or of [`from_pool`](Self::from_pool).
    /// For hzip's own crates: not a promised interface.
    #[doc(hidden)]
    pub fn pool(&self) -> Option<&ThreadPool> {
        match &self.0 {
            Kind::Single | Kind::Current => None,
            Kind::Own { count, pool } => pool.get_or_init(|| start_pool(*count)).as_ref(),
            Kind::Given(pool) => Some(pool),
        }
    }

    /// The memory that the jobs in flight may hold together.
    pub(crate) fn job_budget(&self) -> usize {
        BUDGET_PER_THREAD.saturating_mul(self.count().max(BUDGET_THREADS))
    }

    /// Whether the calling thread must not count on another to do its work.
    pub(crate) fn caller_is_a_worker(&self) -> bool {
        match self.pool() {
            Some(pool) => pool.current_thread_index().is_some(),
            None => !matches!(self.0, Kind::Current) || rayon::current_thread_index().is_some(),
        }
    }

    /// Runs `body` on the calling thread, with a scope on the pool if there is one.
    pub(crate) fn scope<'scope, T>(&self, body: impl FnOnce(Option<&Scope<'scope>>) -> T) -> T {
        match self.pool() {
            Some(pool) => pool.in_place_scope(|scope| body(Some(scope))),
            None if matches!(self.0, Kind::Current) => {
                rayon::in_place_scope(|scope| body(Some(scope)))
            }
            None => body(None),
        }
    }

    /// Starts `task` on the pool. With no pool it is dropped.
    pub(crate) fn offer(&self, task: impl FnOnce() + Send + 'static) {
        match self.pool() {
            Some(pool) => pool.spawn(task),
            None if matches!(self.0, Kind::Current) => rayon::spawn(task),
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

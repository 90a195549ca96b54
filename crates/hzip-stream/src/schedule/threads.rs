//! Where the work runs, and what is kept there from one input to the next.

use super::slots::{Claim, slots_for};
use super::spares::EncoderPool;
use hzip_chunk::BufferPool;
use rayon::{Scope, ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, OnceLock, mpsc};
use std::{io, thread};

/// Idle rayon threads search each other for work, which takes seconds when there are a thousand.
const MAX_OWN_THREADS: usize = 256;

/// The threads that a job may use. The output never depends on the choice.
///
/// Clones share one pool, and the buffers and encoders that earlier calls have left.
#[derive(Clone, Debug, Default)]
pub struct Threads {
    shared: Arc<Shared>,
    /// This input's share of the slots, if it is one of many.
    claim: Option<Claim>,
}

#[derive(Debug, Default)]
struct Shared {
    kind: Kind,
    buffers: BufferPool,
    encoders: EncoderPool,
}

#[derive(Debug, Default)]
enum Kind {
    #[default]
    Single,
    Own {
        count: usize,
        pool: OnceLock<Option<ThreadPool>>,
    },
    Given(Arc<ThreadPool>),
    Current,
}

impl Threads {
    /// The calling thread alone. This is the default.
    pub fn single() -> Self {
        Self::default()
    }

    /// A pool of `count` threads, 256 at most, started when an input first needs it. If the system
    /// refuses some, the rest do the work. With fewer than 2, the calling thread does.
    pub fn new(count: usize) -> Self {
        let count = count.min(MAX_OWN_THREADS);
        Self::of(if count < 2 { Kind::Single } else { Kind::Own { count, pool: OnceLock::new() } })
    }

    /// The caller's own pool.
    pub fn from_pool(pool: Arc<ThreadPool>) -> Self {
        Self::of(Kind::Given(pool))
    }

    /// The rayon pool that the call is made in, or rayon's global pool from outside any.
    pub fn current_pool() -> Self {
        Self::of(Kind::Current)
    }

    fn of(kind: Kind) -> Self {
        Self { shared: Arc::new(Shared { kind, ..Shared::default() }), claim: None }
    }

    /// How many threads there are to work on.
    pub fn count(&self) -> usize {
        match &self.shared.kind {
            Kind::Single => 1,
            Kind::Own { count, .. } => *count,
            Kind::Given(pool) => pool.current_num_threads(),
            Kind::Current => rayon::current_num_threads(),
        }
    }

    /// The pool of [`new`](Self::new), started now if need be, or of [`from_pool`](Self::from_pool).
    pub fn pool(&self) -> Option<&ThreadPool> {
        match &self.shared.kind {
            Kind::Single | Kind::Current => None,
            Kind::Own { count, pool } => pool.get_or_init(|| start_pool(*count)).as_ref(),
            Kind::Given(pool) => Some(pool),
        }
    }

    /// Whether using the threads costs no start.
    pub(crate) fn are_running(&self) -> bool {
        matches!(&self.shared.kind, Kind::Own { pool, .. } if pool.get().is_some())
            || self.claim.is_some()
    }

    pub(crate) fn buffers(&self) -> &BufferPool {
        &self.shared.buffers
    }

    pub(crate) fn encoders(&self) -> &EncoderPool {
        // Calls on the calling thread usually come with fresh options, so they share one pool.
        static OF_ALL_CALLERS: EncoderPool = EncoderPool::new();
        match self.shared.kind {
            Kind::Single | Kind::Current => &OF_ALL_CALLERS,
            _ => &self.shared.encoders,
        }
    }

    /// How many slots this input may use now.
    pub(crate) fn slots(&self) -> usize {
        self.claim.as_ref().map_or_else(|| slots_for(self.count()), |claim| claim.held().max(1))
    }

    /// Runs `job`, which waits for nothing, once fewer than [`count`](Self::count) such jobs are running.
    pub(crate) fn run_counted<T>(&self, job: impl FnOnce() -> T) -> T {
        let _running = self.claim.as_ref().map(Claim::wait_to_run);
        job()
    }

    /// Leaves all slots but `most` to later inputs.
    pub(super) fn keep_only(&self, most: usize) {
        self.claim.as_ref().inspect(|claim| claim.keep_only(most));
    }

    /// The same threads, for one of many inputs.
    pub(super) fn within(&self, claim: Claim) -> Self {
        Self { shared: Arc::clone(&self.shared), claim: Some(claim) }
    }

    /// Whether the pool also runs work that is not ours, and that may wait for us.
    pub(super) fn is_borrowed(&self) -> bool {
        matches!(self.shared.kind, Kind::Given(_) | Kind::Current)
    }

    /// Whether the calling thread must not count on another to do its work.
    pub(super) fn caller_is_a_worker(&self) -> bool {
        match self.pool() {
            Some(pool) => pool.current_thread_index().is_some(),
            None => !self.is_borrowed() || rayon::current_thread_index().is_some(),
        }
    }

    /// Runs `body` on the calling thread, with a scope on the pool if there is one.
    pub(super) fn scope<'scope, T>(&self, body: impl FnOnce(Option<&Scope<'scope>>) -> T) -> T {
        match self.pool() {
            Some(pool) => pool.in_place_scope(|scope| body(Some(scope))),
            None if self.is_borrowed() => rayon::in_place_scope(|scope| body(Some(scope))),
            None => body(None),
        }
    }

    /// Starts `task` on the pool. With no pool it is dropped.
    pub(super) fn offer(&self, task: impl FnOnce() + Send + 'static) {
        match self.pool() {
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

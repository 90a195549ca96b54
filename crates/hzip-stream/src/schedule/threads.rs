//! Where the work runs, and what is kept there from one input to the next.

use super::pool::Pool;
use super::slots::{Claim, slots_for};
use super::spares::EncoderPool;
use hzip_chunk::BufferPool;
use std::sync::Arc;

/// Starts a task that may borrow for `'scope`.
pub(super) type Spawn<'a, 'scope> = &'a (dyn Fn(Box<dyn FnOnce() + Send + 'scope>) + Sync);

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
    pool: Pool,
    buffers: BufferPool,
    encoders: EncoderPool,
}

impl Threads {
    /// The calling thread alone. This is the default.
    pub fn single() -> Self {
        Self::default()
    }

    /// A pool of `count` threads, 256 at most, started when an input first needs it. If the system
    /// refuses some, the rest do the work. With fewer than 2, or without the feature
    /// `threads`, the calling thread does.
    pub fn new(count: usize) -> Self {
        Self::of(Pool::new(count))
    }

    pub(super) fn of(pool: Pool) -> Self {
        Self { shared: Arc::new(Shared { pool, ..Shared::default() }), claim: None }
    }

    /// How many threads there are to work on.
    pub fn count(&self) -> usize {
        self.workers().count()
    }

    pub(super) fn workers(&self) -> &Pool {
        &self.shared.pool
    }

    /// Whether using the threads costs no start. A forked child must not use threads that are running.
    pub fn are_running(&self) -> bool {
        self.workers().is_running() || self.claim.is_some()
    }

    pub(crate) fn buffers(&self) -> &BufferPool {
        &self.shared.buffers
    }

    pub(crate) fn encoders(&self) -> &EncoderPool {
        static OF_ALL_CALLERS: EncoderPool = EncoderPool::new();
        let is_callers = self.workers().is_the_callers() && self.claim.is_none();
        if is_callers { &OF_ALL_CALLERS } else { &self.shared.encoders }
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
}

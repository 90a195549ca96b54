//! Running one input's jobs on other threads, and waiting for news of them.
//!
//! Jobs wait in our own queue, and each rayon task merely takes the oldest. So the caller can run
//! one itself when no worker will, and a call from inside a rayon task cannot deadlock. The caller
//! waits by parking, so that a pipe's reader can wake it as well as a worker.

use super::threads::Threads;
use crate::lock::lock;
use std::any::Any;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::{self, Thread};
use std::time::Duration;

/// How long a job may wait for a pool that is busy with other people's work.
const PATIENCE: Duration = Duration::from_millis(100);

/// Jobs that may borrow for `'job`. Dropping this cancels those that have not started.
pub(crate) struct Tasks<'pool, 'job> {
    queue: Arc<Queue<'job>>,
    offer: Offer<'pool, 'job>,
    pub(crate) threads: Threads,
    /// Each slot that is in use is a clone of this.
    slot: Arc<()>,
}

/// Starts a rayon task that serves the queue, if there is a pool.
type Offer<'pool, 'job> = Box<dyn Fn(Arc<Queue<'job>>) + Send + Sync + 'pool>;

/// Slots that are in use. They go with the memory that they stand for, and are free once it is.
pub(crate) type Slots = Vec<Arc<()>>;

/// Ends the caller's [wait](Tasks::wait).
pub(crate) type Waker<'job> = Box<dyn Fn() + Send + Sync + 'job>;

#[derive(Default)]
struct Queue<'job>(Mutex<State<'job>>);

#[derive(Default)]
struct State<'job> {
    waiting: VecDeque<Box<dyn FnOnce() + Send + 'job>>,
    running: usize,
    /// A job has ended since the caller last waited.
    has_news: bool,
    caller: Option<Thread>,
    panic: Option<Box<dyn Any + Send>>,
    /// No worker has come since the caller lost patience.
    pool_is_busy: bool,
}

impl Tasks<'static, 'static> {
    /// Tasks that can outlive the call that made them.
    pub(crate) fn detached(threads: &Threads) -> Self {
        let pool = threads.clone();
        Self::new(threads, Box::new(move |queue| pool.workers().offer(move || queue.serve())))
    }
}

impl<'pool, 'job> Tasks<'pool, 'job> {
    /// Runs `body` with tasks that may borrow.
    pub(crate) fn scoped<R>(threads: &Threads, body: impl FnOnce(Tasks<'_, 'job>) -> R) -> R {
        threads.workers().scope(|spawn| {
            let offer = move |queue: Arc<Queue<'job>>| spawn(Box::new(move || queue.serve()));
            body(Tasks::new(threads, Box::new(offer)))
        })
    }

    fn new(threads: &Threads, offer: Offer<'pool, 'job>) -> Self {
        Self { queue: Arc::default(), offer, threads: threads.clone(), slot: Arc::new(()) }
    }

    fn slots_in_use(&self) -> usize {
        Arc::strong_count(&self.slot) - 1
    }

    /// Whether a job that needs `slots` may start now. With nothing in flight, any may.
    pub(crate) fn has_room(&self, slots: usize) -> bool {
        let in_use = self.slots_in_use();
        in_use == 0 || in_use + slots <= self.threads.slots()
    }

    /// Counts `count` slots as in use until the result is dropped.
    pub(crate) fn reserve(&self, count: usize) -> Slots {
        vec![Arc::clone(&self.slot); count]
    }

    /// Leaves the slots that are not in use to later inputs, since this one has no more jobs.
    pub(crate) fn wind_down(&self) {
        self.threads.keep_only(self.slots_in_use().max(1));
    }

    /// Queues `job`. Jobs start in the order of these calls.
    pub(crate) fn spawn<T: Send + 'job>(
        &self,
        job: impl FnOnce() -> T + Send + 'job,
    ) -> Pending<T> {
        let result = Arc::new(Mutex::new(None));
        let pending = Pending(Arc::clone(&result));
        lock(&self.queue.0).waiting.push_back(Box::new(move || {
            let value = job();
            *lock(&result) = Some(value);
        }));
        (self.offer)(Arc::clone(&self.queue));
        pending
    }

    /// A way for a job to end the caller's [wait](Self::wait) before it ends itself.
    pub(crate) fn waker(&self) -> Waker<'job> {
        let queue = Arc::clone(&self.queue);
        Box::new(move || wake(lock(&queue.0)))
    }

    /// Returns when a job has ended since the last call, or when the thread is unparked.
    pub(crate) fn wait(&self) {
        let mut state = lock(&self.queue.0);
        if let Some(payload) = state.panic.take() {
            drop(state);
            panic::resume_unwind(payload);
        }
        if std::mem::take(&mut state.has_news) {
            return;
        }
        let is_queued = !state.waiting.is_empty();
        if is_queued && (state.pool_is_busy || self.threads.workers().caller_is_a_worker()) {
            return self.queue.run_next(state);
        }
        state.caller = Some(thread::current());
        drop(state);
        if is_queued && self.threads.workers().is_borrowed() {
            thread::park_timeout(PATIENCE);
            let mut state = lock(&self.queue.0);
            state.pool_is_busy = state.running == 0 && !state.has_news;
        } else {
            thread::park();
        }
    }
}

impl Drop for Tasks<'_, '_> {
    fn drop(&mut self) {
        let cancelled = std::mem::take(&mut lock(&self.queue.0).waiting);
        drop(cancelled);
    }
}

impl<'job> Queue<'job> {
    /// What a rayon task does.
    fn serve(&self) {
        let mut state = lock(&self.0);
        state.pool_is_busy = false;
        self.run_next(state);
    }

    fn run_next(&self, mut state: MutexGuard<'_, State<'job>>) {
        let Some(job) = state.waiting.pop_front() else { return };
        state.running += 1;
        drop(state);
        let panic = panic::catch_unwind(AssertUnwindSafe(job)).err();
        let mut state = lock(&self.0);
        state.running -= 1;
        state.panic = state.panic.take().or(panic);
        wake(state);
    }
}

fn wake(mut state: MutexGuard<'_, State<'_>>) {
    state.has_news = true;
    let caller = state.caller.take();
    drop(state);
    caller.inspect(|caller| caller.unpark());
}

/// Where a job leaves its result.
pub(crate) struct Pending<T>(Arc<Mutex<Option<T>>>);

impl<T> Pending<T> {
    /// Removes the first of `queue` and gives its result, if that has come.
    pub(crate) fn pop_ready(queue: &mut VecDeque<Self>) -> Option<T> {
        let result = lock(&queue.front()?.0).take()?;
        queue.pop_front();
        Some(result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc;

    fn finish<T>(tasks: &Tasks, queue: &mut VecDeque<Pending<T>>) -> T {
        loop {
            match Pending::pop_ready(queue) {
                Some(result) => return result,
                None => tasks.wait(),
            }
        }
    }

    #[test]
    fn results_keep_their_order_when_jobs_do_not() {
        let tasks = Tasks::detached(&Threads::new(2));
        let (second_is_done, wait_for_second) = mpsc::channel();
        let first = tasks.spawn(move || wait_for_second.recv().map_or(0, |()| 1));
        let second = tasks.spawn(move || second_is_done.send(()).map_or(0, |()| 2));
        let mut queue = VecDeque::from([first, second]);
        assert_eq!([(); 2].map(|()| finish(&tasks, &mut queue)), [1, 2]);
    }

    #[test]
    fn slots_bound_the_jobs_but_never_the_first() {
        let tasks = Tasks::detached(&Threads::new(4));
        let slots = tasks.reserve(tasks.threads.slots() - 2);
        assert!(tasks.has_room(2) && !tasks.has_room(3));
        drop(slots);
        assert!(tasks.has_room(1000));
    }

    #[test]
    #[should_panic = "in a job"]
    fn a_panic_reaches_the_caller() {
        Tasks::scoped(&Threads::new(2), |tasks| {
            finish::<()>(&tasks, &mut VecDeque::from([tasks.spawn(|| panic!("in a job"))]));
        });
    }
}

//! The pipeline: jobs run on any thread, and their results come back in order, in bounded memory.
//!
//! The calling thread reads, pushes, pops and writes, so neither readers nor writers need be `Send`.
//! Jobs wait in our own queue, and each rayon task merely takes the oldest. So the caller can run
//! one itself when no worker will, and a call from inside a rayon task cannot deadlock.

use crate::Threads;
use rayon::Scope;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// Enough queued work that no thread runs dry while the caller waits for a CPU or for a slow job.
const JOBS_PER_THREAD: usize = 4;

/// How long a job may wait for a pool that is busy with other things.
const PATIENCE: Duration = Duration::from_millis(100);

/// How long a caller that has a CPU to itself stays awake. Waking up takes a good part of this.
const VIGIL: Duration = Duration::from_micros(1000);

/// How long one rayon task takes jobs. Another user of the pool cannot end before its task has run.
const TURN: Duration = Duration::from_millis(200);

type Job<'job, T> = Box<dyn FnOnce() -> T + Send + 'job>;

/// A queue of jobs that may borrow for `'job`. Dropping it cancels those that have not started.
pub(crate) struct Ordered<'pool, 'job, T> {
    shared: Arc<Shared<'job, T>>,
    spawner: Spawner<'pool, 'job, T>,
    threads: Threads,
    /// The memory that each job in flight was said to need, oldest first.
    weights: VecDeque<usize>,
    weight: usize,
    budget: usize,
}

enum Spawner<'pool, 'job, T> {
    Scoped(Option<&'pool Scope<'job>>),
    Detached(fn(&Threads, Arc<Shared<'job, T>>)),
}

struct Shared<'job, T> {
    state: Mutex<State<'job, T>>,
    oldest_is_done: Condvar,
}

struct State<'job, T> {
    waiting: VecDeque<Job<'job, T>>,
    /// A slot for each job that has started and has not been popped.
    results: VecDeque<Option<thread::Result<T>>>,
    popped: u64,
    /// If the caller counts as a thread: how many more rayon tasks may be spawned. Each then stays
    /// until no job is left, or its [`TURN`] is over.
    free_workers: Option<usize>,
    /// No worker has come since the caller lost patience.
    starved: bool,
}

impl<T: Send + 'static> Ordered<'static, 'static, T> {
    /// A queue that can outlive the call that made it. Its jobs may hold `budget` bytes together.
    pub(crate) fn detached(threads: &Threads, budget: usize) -> Self {
        Self::new(
            threads,
            budget,
            Spawner::Detached(|threads, shared| threads.offer(move || shared.serve())),
        )
    }
}

impl<'pool, 'job, T: Send + 'job> Ordered<'pool, 'job, T> {
    /// Runs `body` with a queue whose jobs may borrow, and may hold `budget` bytes together.
    pub(crate) fn scoped<R>(
        threads: &Threads,
        budget: usize,
        body: impl FnOnce(Ordered<'_, 'job, T>) -> R,
    ) -> R {
        threads.scope(|scope| body(Ordered::new(threads, budget, Spawner::Scoped(scope))))
    }

    fn new(threads: &Threads, budget: usize, spawner: Spawner<'pool, 'job, T>) -> Self {
        let state = State {
            waiting: VecDeque::new(),
            results: VecDeque::new(),
            popped: 0,
            free_workers: None,
            starved: false,
        };
        let shared = Arc::new(Shared { state: Mutex::new(state), oldest_is_done: Condvar::new() });
        Self {
            shared,
            spawner,
            threads: threads.clone(),
            weights: VecDeque::new(),
            weight: 0,
            budget,
        }
    }

    /// Leaves one of the threads to the caller, which then runs jobs whenever it would wait. That
    /// keeps a busy caller from sharing its CPU with a worker.
    pub(crate) fn count_the_caller(&mut self) {
        self.shared.state().free_workers = Some(self.threads.count() - 1);
    }

    /// Whether a job that needs `weight` bytes may be pushed now. An empty queue takes any job.
    pub(crate) fn has_room(&self, weight: usize) -> bool {
        let threads = self.threads.count();
        self.weights.is_empty()
            || threads > 1
                && self.weights.len() < threads.saturating_mul(JOBS_PER_THREAD)
                && self.weight.saturating_add(weight) <= self.budget
    }

    /// Queues `job`, which with its input and its result needs `weight` bytes until it is popped.
    pub(crate) fn push(&mut self, weight: usize, job: impl FnOnce() -> T + Send + 'job) {
        self.weights.push_back(weight);
        self.weight += weight;
        let mut state = self.shared.state();
        state.waiting.push_back(Box::new(job));
        match &mut state.free_workers {
            Some(0) => return,
            Some(free) => *free -= 1,
            None => {}
        }
        drop(state);
        let shared = Arc::clone(&self.shared);
        match self.spawner {
            Spawner::Scoped(Some(scope)) => scope.spawn(move |_| shared.serve()),
            Spawner::Scoped(None) => {}
            Spawner::Detached(spawn) => spawn(&self.threads, shared),
        }
    }

    /// The oldest job's result, if it is ready.
    pub(crate) fn try_pop(&mut self) -> Option<T> {
        let mut state = self.shared.state();
        let result = state.results.front_mut()?.take()?;
        state.results.pop_front();
        state.popped += 1;
        drop(state);
        self.weight -= self.weights.pop_front().unwrap_or(0);
        Some(result.unwrap_or_else(|payload| panic::resume_unwind(payload)))
    }

    /// The oldest job's result, if it is ready or a job of `weight` has to wait for it. So there is
    /// room once this gives `None`.
    pub(crate) fn pop_for(&mut self, weight: usize) -> Option<T> {
        if self.has_room(weight) { self.try_pop() } else { self.pop() }
    }

    /// Waits for the oldest job's result. `None` means that the queue is empty.
    pub(crate) fn pop(&mut self) -> Option<T> {
        self.wait_and_pop(true)
    }

    /// As [`Self::pop`], where the wait will be too short for a caller that counts to run a later job.
    pub(crate) fn pop_soon(&mut self) -> Option<T> {
        self.wait_and_pop(false)
    }

    fn wait_and_pop(&mut self, has_time: bool) -> Option<T> {
        while !self.weights.is_empty() {
            if let Some(result) = self.try_pop() {
                return Some(result);
            }
            self.shared.work_or_wait(self.threads.caller_is_a_worker(), has_time);
        }
        None
    }
}

impl<T> State<'_, T> {
    fn oldest_is_done(&self) -> bool {
        matches!(self.results.front(), Some(Some(_)))
    }
}

impl<'job, T> Shared<'job, T> {
    fn state(&self) -> MutexGuard<'_, State<'job, T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What a rayon task does.
    fn serve(&self) {
        let mut state = self.state();
        state.starved = false;
        if state.free_workers.is_none() {
            return self.run_next(state);
        }
        let since = Instant::now();
        while !state.waiting.is_empty() && since.elapsed() < TURN {
            self.run_next(state);
            state = self.state();
        }
        state.free_workers = state.free_workers.map(|free| free + 1);
    }

    /// What the caller does until the oldest job is done.
    fn work_or_wait(&self, caller_is_a_worker: bool, has_time: bool) {
        let mut state = self.state();
        if state.oldest_is_done() {
            return;
        }
        let helps = match state.free_workers {
            Some(_) => has_time || state.results.is_empty(),
            None => caller_is_a_worker || state.starved,
        };
        if helps && !state.waiting.is_empty() {
            return self.run_next(state);
        }
        let since = Instant::now();
        while state.free_workers.is_some() && since.elapsed() < VIGIL {
            drop(state);
            thread::yield_now();
            state = self.state();
            if state.oldest_is_done() {
                return;
            }
        }
        let (mut state, _) = self
            .oldest_is_done
            .wait_timeout(state, PATIENCE)
            .unwrap_or_else(PoisonError::into_inner);
        state.starved = state.results.is_empty();
    }

    fn run_next(&self, mut state: MutexGuard<'_, State<'job, T>>) {
        let Some(job) = state.waiting.pop_front() else { return };
        let number = state.popped + state.results.len() as u64;
        state.results.push_back(None);
        drop(state);
        let result = panic::catch_unwind(AssertUnwindSafe(job));
        let mut state = self.state();
        let slot = (number - state.popped) as usize;
        state.results[slot] = Some(result);
        drop(state);
        if slot == 0 {
            self.oldest_is_done.notify_one();
        }
    }
}

impl<T> Drop for Ordered<'_, '_, T> {
    fn drop(&mut self) {
        let cancelled = std::mem::take(&mut self.shared.state().waiting);
        drop(cancelled);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc;

    #[test]
    fn results_keep_their_order_when_jobs_do_not() {
        let mut jobs = Ordered::detached(&Threads::new(2), 100);
        let (second_is_done, wait_for_second) = mpsc::channel();
        jobs.push(40, move || wait_for_second.recv().map_or(0, |()| 1));
        assert!(jobs.has_room(60) && !jobs.has_room(61));
        jobs.push(60, move || second_is_done.send(()).map_or(0, |()| 2));
        assert_eq!([jobs.pop(), jobs.pop(), jobs.pop()], [Some(1), Some(2), None]);
        assert!(jobs.has_room(usize::MAX));
    }

    #[test]
    fn a_caller_that_counts_shares_the_jobs_with_one_thread_fewer() {
        use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
        static ON_WORKERS: AtomicUsize = AtomicUsize::new(0);
        let (mut jobs, caller) =
            (Ordered::detached(&Threads::new(2), 1000), thread::current().id());
        jobs.count_the_caller();
        for number in 0..200 {
            jobs.push(1, move || {
                let step = usize::from(thread::current().id() != caller);
                assert!(ON_WORKERS.fetch_add(step, SeqCst) + step <= 1);
                thread::yield_now();
                ON_WORKERS.fetch_sub(step, SeqCst);
                number
            });
        }
        assert!(std::iter::from_fn(|| jobs.pop()).eq(0..200));
    }

    #[test]
    fn a_queue_that_never_runs_dry_lets_another_use_its_threads() {
        let threads = Threads::new(2);
        let mut queues = [(); 2].map(|()| Ordered::detached(&threads, usize::MAX));
        let refill = |jobs: &mut Ordered<'static, 'static, ()>| {
            (0..8).for_each(|_| jobs.push(0, || thread::sleep(Duration::from_millis(1))));
        };
        for jobs in &mut queues {
            jobs.count_the_caller();
            (0..10).for_each(|_| refill(jobs));
        }
        let (has_run, wait_for_it) = mpsc::channel();
        threads.offer(move || _ = has_run.send(()));
        let had_a_turn = (0..3000).any(|_| {
            queues.iter_mut().for_each(refill);
            wait_for_it.recv_timeout(Duration::from_millis(1)).is_ok()
        });
        assert!(had_a_turn);
    }

    #[test]
    #[should_panic = "in a job"]
    fn a_panic_reaches_the_caller() {
        Ordered::<()>::scoped(&Threads::new(2), 100, |mut jobs| {
            jobs.push(1, || panic!("in a job"));
            jobs.pop();
        });
    }
}

//! Sharing the slots between inputs, oldest first.

use crate::lock::lock;
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

/// How many jobs may be in flight on `threads` threads: enough that none runs dry while the caller writes.
pub(crate) fn slots_for(threads: usize) -> usize {
    if threads > 1 { (threads + 2.max(threads / 4)).max(5) } else { 1 }
}

/// For each slot, how many bytes of output may wait for their turn without one.
const WAITING_PER_SLOT: usize = 256 << 10;

/// The inputs that are not finished, in order. Each gets all the slots that it wants before the
/// next gets any, so the oldest is never starved, and the next starts as that one winds down.
#[derive(Debug)]
pub(super) struct Claims {
    state: Mutex<State>,
    changed: Condvar,
    /// How many more jobs may be run at once.
    idle_threads: Mutex<usize>,
    thread_is_idle: Condvar,
}

#[derive(Debug)]
struct State {
    free: usize,
    /// How many more bytes may wait without a slot.
    free_bytes: usize,
    shares: VecDeque<Share>,
    /// The number of the oldest input.
    first: usize,
    is_cancelled: bool,
}

#[derive(Debug, Default)]
struct Share {
    wanted: usize,
    held: usize,
    bytes: usize,
}

/// One input's place among the [`Claims`].
#[derive(Clone, Debug)]
pub(super) struct Claim {
    claims: Arc<Claims>,
    number: usize,
}

impl Claims {
    pub(super) fn new(slots: usize, threads: usize) -> Arc<Self> {
        let free_bytes = slots.saturating_mul(WAITING_PER_SLOT);
        let state = State {
            free: slots,
            free_bytes,
            shares: VecDeque::new(),
            first: 0,
            is_cancelled: false,
        };
        let (state, idle_threads) = (Mutex::new(state), Mutex::new(threads));
        Arc::new(Self {
            state,
            changed: Condvar::new(),
            idle_threads,
            thread_is_idle: Condvar::new(),
        })
    }

    /// Adds an input that can use `wanted` slots.
    pub(super) fn add(self: &Arc<Self>, wanted: usize) -> Claim {
        let number = self.change(|state| {
            state.shares.push_back(Share { wanted: wanted.max(1), ..Share::default() });
            state.first + state.shares.len() - 1
        });
        Claim { claims: Arc::clone(self), number }
    }

    /// Ends the oldest input, which makes it the next one's turn.
    pub(super) fn finish_oldest(&self) {
        self.change(|state| {
            let share = state.shares.pop_front().unwrap_or_default();
            state.free += share.held;
            state.free_bytes += share.bytes;
            state.first += 1;
        });
    }

    /// Ends all waiting.
    pub(super) fn cancel(&self) {
        self.change(|state| state.is_cancelled = true);
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut guard = lock(&self.state);
        let result = change(&mut guard);
        let State { free, shares, .. } = &mut *guard;
        for share in shares {
            if *free == 0 {
                break;
            }
            let granted = (share.wanted - share.held).min(*free);
            (share.held, *free) = (share.held + granted, *free - granted);
        }
        drop(guard);
        self.changed.notify_all();
        result
    }
}

impl Claim {
    /// How many slots the input has now.
    pub(super) fn held(&self) -> usize {
        lock(&self.claims.state).share(self.number).map_or(0, |share| share.held)
    }

    /// Gives up all slots but `most`, for good.
    pub(super) fn keep_only(&self, most: usize) {
        self.claims.change(|state| {
            let Some(share) = state.share(self.number) else { return };
            let freed = share.held.saturating_sub(most);
            (share.wanted, share.held) = (share.wanted.min(most), share.held - freed);
            state.free += freed;
        });
    }

    /// Asks that `len` bytes of output may wait without a slot, so that quick inputs do not use up
    /// the slots behind a slow one.
    pub(super) fn set_aside(&self, len: usize) -> bool {
        let mut state = lock(&self.claims.state);
        let most = state.free_bytes.min(WAITING_PER_SLOT);
        let Some(share) = state.share(self.number).filter(|_| len <= most) else { return false };
        share.bytes += len;
        state.free_bytes -= len;
        true
    }

    /// Waits for a first slot. Returns false if the work was cancelled.
    pub(super) fn wait_for_slot(&self) -> bool {
        self.wait(|state| state.share(self.number).is_none_or(|share| share.held > 0))
    }

    /// Waits until fewer jobs are running than there are threads. Small inputs run their one job on
    /// their own threads, beside the pool's, and each job that runs takes memory.
    pub(super) fn wait_to_run(&self) -> Running<'_> {
        let idle = lock(&self.claims.idle_threads);
        let idle = self.claims.thread_is_idle.wait_while(idle, |idle| *idle == 0);
        *idle.unwrap_or_else(PoisonError::into_inner) -= 1;
        Running(&self.claims)
    }

    pub(super) fn is_oldest(&self) -> bool {
        lock(&self.claims.state).first >= self.number
    }

    /// Waits until all earlier inputs are finished. Returns false if the work was cancelled.
    pub(super) fn wait_until_oldest(&self) -> bool {
        self.wait(|state| state.first >= self.number)
    }

    fn wait(&self, is_over: impl Fn(&mut State) -> bool) -> bool {
        let goes_on = |state: &mut State| !state.is_cancelled && !is_over(state);
        let state = self.claims.changed.wait_while(lock(&self.claims.state), goes_on);
        !state.unwrap_or_else(PoisonError::into_inner).is_cancelled
    }
}

/// Counts a job as running until it is dropped.
pub(super) struct Running<'a>(&'a Claims);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        *lock(&self.0.idle_threads) += 1;
        self.0.thread_is_idle.notify_one();
    }
}

impl State {
    fn share(&mut self, number: usize) -> Option<&mut Share> {
        self.shares.get_mut(number.checked_sub(self.first)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_go_to_the_oldest_input_that_wants_them() {
        let claims = Claims::new(5, 2);
        let inputs = [1, usize::MAX, 2, 1].map(|wanted| claims.add(wanted));
        let held = || inputs.each_ref().map(Claim::held);
        assert_eq!(held(), [1, 4, 0, 0]);
        claims.finish_oldest();
        assert_eq!(held(), [0, 5, 0, 0]);
        inputs[1].keep_only(4);
        assert_eq!(held(), [0, 4, 1, 0]);
        inputs[1].keep_only(1);
        assert_eq!(held(), [0, 1, 2, 1]);
    }

    #[test]
    fn output_that_waits_without_a_slot_is_bounded_until_its_input_is_finished() {
        let claims = Claims::new(2, 2);
        let inputs = [1; 3].map(|wanted| claims.add(wanted));
        assert!(!inputs[0].set_aside(WAITING_PER_SLOT + 1));
        assert!(inputs[0].set_aside(WAITING_PER_SLOT) && inputs[1].set_aside(WAITING_PER_SLOT));
        assert!(!inputs[2].set_aside(1));
        claims.finish_oldest();
        assert!(inputs[2].set_aside(WAITING_PER_SLOT));
    }
}

//! In place of the rayon pool: the calling thread does all the work, as when threads are refused.

use super::threads::Spawn;

#[derive(Debug, Default)]
pub(super) struct Pool;

impl Pool {
    pub(super) fn new(_: usize) -> Self {
        Self
    }

    pub(super) fn count(&self) -> usize {
        1
    }

    pub(super) fn is_running(&self) -> bool {
        false
    }

    pub(super) fn is_the_callers(&self) -> bool {
        true
    }

    pub(super) fn is_borrowed(&self) -> bool {
        false
    }

    pub(super) fn caller_is_a_worker(&self) -> bool {
        true
    }

    pub(super) fn scope<'scope, T>(&self, body: impl FnOnce(Spawn<'_, 'scope>) -> T) -> T {
        body(&drop)
    }

    pub(super) fn offer(&self, _: impl FnOnce() + Send + 'static) {}
}

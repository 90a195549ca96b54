//! Adding up the progress of many files.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How far a job has come, in bytes of input.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// How much is done.
    pub done: u64,
    /// How much is expected in all, unless an input is a stream. Files that grow take `done` past it.
    pub total: Option<u64>,
}

#[derive(Clone)]
pub(crate) struct ProgressCallback(pub Arc<dyn Fn(Progress) + Send + Sync>);

impl fmt::Debug for ProgressCallback {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("..")
    }
}

/// The sum over all of a job's files.
#[derive(Clone)]
pub(crate) struct TotalProgress {
    callback: ProgressCallback,
    done: Arc<AtomicU64>,
    total: Option<u64>,
}

impl TotalProgress {
    pub fn new(callback: ProgressCallback, total: Option<u64>) -> Self {
        Self { callback, done: Arc::default(), total }
    }

    /// A function to call with the bytes done of one file.
    pub fn for_file(&self) -> impl Fn(u64) + Send + Sync + use<> {
        let all = self.clone();
        let file_done = AtomicU64::new(0);
        move |now| {
            let step = now.saturating_sub(file_done.fetch_max(now, Relaxed));
            let done = all.done.fetch_add(step, Relaxed) + step;
            (all.callback.0)(Progress { done, total: all.total });
        }
    }
}

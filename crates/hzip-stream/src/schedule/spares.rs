//! Encoders that are kept from job to job. Their pages are then faulted in only once.

use crate::lock::lock;
use hzip_block::{Encoder, Level};
use std::sync::Mutex;
use std::thread::{self, ThreadId};

/// For each level, as many encoders as were once in use together.
#[derive(Debug, Default)]
pub(crate) struct EncoderPool(Mutex<Vec<Spare>>);

#[derive(Debug)]
struct Spare {
    encoder: Encoder,
    is_bgzf: bool,
    last_user: ThreadId,
}

impl EncoderPool {
    pub(super) const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub(crate) fn with<T>(
        &self,
        level: Level,
        is_bgzf: bool,
        work: impl FnOnce(&mut Encoder) -> T,
    ) -> T {
        let (user, mut spares) = (thread::current().id(), lock(&self.0));
        // The one that this thread used last may still be in its core's cache.
        let fitting = (0..spares.len())
            .filter(|&at| (spares[at].encoder.level(), spares[at].is_bgzf) == (level, is_bgzf));
        let best = fitting.max_by_key(|&at| spares[at].last_user == user);
        let kept = best.map(|at| spares.swap_remove(at).encoder);
        drop(spares);
        let new = if is_bgzf { Encoder::for_bgzf } else { Encoder::new };
        let mut encoder = kept.unwrap_or_else(|| new(level));
        let result = work(&mut encoder);
        lock(&self.0).push(Spare { encoder, is_bgzf, last_user: user });
        result
    }
}

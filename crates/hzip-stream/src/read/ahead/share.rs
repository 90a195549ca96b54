//! How frames are shared with the engine, when it counts as one of the threads.
//!
//! What the engine decodes itself costs least, since the bytes stay in its cache and need no buffer.
//! So a worker goes on with a piece only if it can finish before the engine gets there. Otherwise it
//! leaves the rest to the engine, which gives it that much longer for the next piece.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// About this many bytes of output take as long as one of input.
const OUTPUT_PER_INPUT: u64 = 20;

/// Some frames: their bits in the input, and about how long they take to decode.
#[derive(Clone)]
pub(super) struct Load {
    bits: Range<u64>,
    cost: u64,
}

impl Load {
    pub(super) fn new(offset: u64, len: usize, output_len: usize) -> Self {
        let cost = len as u64 + output_len as u64 / OUTPUT_PER_INPUT;
        Self { bits: offset * 8..(offset + len as u64) * 8, cost }
    }

    /// What so many `bits` of the same kind cost.
    fn cost_of(&self, bits: u64) -> u64 {
        self.cost.saturating_mul(bits) / (self.bits.end - self.bits.start).max(1)
    }

    fn after(&self, position: u64) -> Self {
        let bits = position.clamp(self.bits.start, self.bits.end)..self.bits.end;
        Self { cost: self.cost_of(bits.end - bits.start), bits }
    }
}

#[derive(Default)]
pub(super) struct Share {
    engine_position: AtomicU64,
    /// Where the last frames in the queue end.
    queued_to: AtomicU64,
    left_to_engine: Mutex<VecDeque<Load>>,
}

impl Share {
    pub(super) fn engine_is_at(&self, position: u64) {
        self.engine_position.store(position, Relaxed);
    }

    pub(super) fn queue(&self, load: &Load) {
        self.queued_to.store(load.bits.end, Relaxed);
    }

    fn engine_position(&self) -> u64 {
        self.engine_position.load(Relaxed)
    }

    /// Whether a worker at `position` of `load` should stop. If so, the rest is the engine's.
    pub(super) fn hands_over(&self, load: &Load, position: u64) -> bool {
        let mut loads = self.left_to_engine.lock().unwrap_or_else(PoisonError::into_inner);
        let (engine, rest) = (self.engine_position(), load.after(position));
        loads.retain(|own| own.bits.end > engine);
        let before = loads.iter().filter(|own| own.bits.end <= load.bits.start);
        let busy_for: u64 = before.map(|own| own.after(engine).cost).sum();
        // At the end of the input, stopping would only leave the worker idle.
        let bits_after = self.queued_to.load(Relaxed).saturating_sub(load.bits.end);
        let stops = busy_for < rest.cost.min(load.cost_of(bits_after));
        if stops {
            loads.push_back(rest);
        }
        stops
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(number: u64) -> Load {
        Load::new(number * 1000, 1000, 10_000)
    }

    #[test]
    fn a_worker_takes_what_it_can_finish_before_the_engine_comes() {
        let share = Share::default();
        share.queue(&frame(5));
        assert!(share.hands_over(&frame(0), 0));
        assert!(!share.hands_over(&frame(1), 8000));

        // The engine is half way. A worker that has kept up goes on, and one that has not stops.
        share.engine_is_at(4000);
        assert!(!share.hands_over(&frame(1), 12_000));
        assert!(share.hands_over(&frame(1), 10_000));
        assert!(!share.hands_over(&frame(2), 16_000));

        // What it has to do after a piece does not keep it from waiting for that piece.
        share.engine_is_at(24_000);
        assert!(share.hands_over(&frame(4), 32_000));
        assert!(share.hands_over(&frame(3), 28_000));

        share.engine_is_at(40_000);
        assert!(!share.hands_over(&frame(5), 40_000), "the last frame");
    }
}

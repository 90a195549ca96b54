//! When to take a level's shortcut.
//!
//! Where matches are long, as in logs, deep searches find little that quick ones miss. The sign of
//! such data is that its batches have few matches, not too many literals, and hardly a zero. A change of
//! plan has a cost, so the plan in use is favoured, and a shortcut that fails soon after it was taken has
//! to wait longer each time.

use hzip_freq::SymbolCounts;

use crate::batch::{BATCH, Batch, MAX_BATCH};
use crate::levels::{Shortcut, Strategy};

/// A shortcut that lasts for this many batches was worth taking.
const LASTING: u32 = 8;
/// More zeros than these among the literals mark binary records. Their matches may be as long as a
/// log's, but the short ones between them matter.
const STRAY_ZEROS: u32 = 8;
const LITERALS_PER_ZERO: u32 = 64;

#[derive(Debug, Default)]
pub(crate) struct ShortcutState {
    pub is_taken: bool,
    /// Whether the last batch took it, and was within its limits.
    pub is_proven: bool,
    /// How many batches have been parsed since the last change.
    age: u32,
    /// How many must pass before the shortcut is taken again.
    wait: u32,
}

impl ShortcutState {
    /// The state at the start of an input of `len` bytes. The shortcut is tried first if its batch can
    /// be parsed again, or is too small a part of the input to matter.
    pub fn new(shortcut: &Shortcut, len: usize) -> Self {
        let batches = if shortcut.plan.strategy == Strategy::Greedy { 1 } else { 32 };
        let is_taken = len > batches * BATCH;
        Self { is_taken, ..Self::default() }
    }

    /// How many positions the next batch searches.
    pub fn batch_len(&self) -> usize {
        if self.is_proven { MAX_BATCH } else { BATCH }
    }

    /// Whether a batch that the shortcut gave these `counts` has so many tokens that it had better
    /// be parsed again.
    #[inline(always)]
    pub fn has_failed(shortcut: &Shortcut, batch: &Batch, counts: &SymbolCounts) -> bool {
        !suits(shortcut, batch, counts, 7)
    }

    /// Takes in the `counts` of a batch, and returns whether the plan changes.
    #[inline(always)]
    pub fn review(&mut self, shortcut: &Shortcut, batch: &Batch, counts: &SymbolCounts) -> bool {
        self.age += 1;
        self.is_proven = self.is_taken && suits(shortcut, batch, counts, 4);
        let changes = match self.is_taken {
            // The first batch has no history, and so shorter matches than those after it.
            true if self.age == 1 => Self::has_failed(shortcut, batch, counts),
            true => !self.is_proven,
            false => self.age > self.wait && suits(shortcut, batch, counts, 3),
        };
        if changes {
            self.change();
        }
        changes
    }

    /// Takes the shortcut, or leaves it.
    #[inline(always)]
    pub fn change(&mut self) {
        if self.is_taken {
            self.wait = if self.age < LASTING { self.wait.saturating_mul(2) | 3 } else { 0 };
        }
        (self.is_taken, self.is_proven, self.age) = (!self.is_taken, false, 0);
    }
}

/// Whether the `counts` of `batch` are within so many `quarters` of the shortcut's limit.
#[inline(always)]
fn suits(shortcut: &Shortcut, batch: &Batch, counts: &SymbolCounts, quarters: u32) -> bool {
    let bytes = batch.len().max(BATCH) as u32 * quarters / 4;
    let zeros = (STRAY_ZEROS + counts.literals() / LITERALS_PER_ZERO) * quarters / 4;
    counts.0[0] <= zeros
        && counts.literals() * 1000 < bytes * shortcut.literals
        && counts.matches() * 1000 < bytes * shortcut.matches
}

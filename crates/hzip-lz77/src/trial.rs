//! Finding out by trial whether a slower way to parse is worth its time.
//!
//! A search for short matches saves a percent or two on text, and takes a third of the time; on a table
//! of numbers it may halve the output. No cheap sign tells the two apart, so now and then a batch is
//! parsed both ways. The verdict holds for some batches, for longer each time that it is confirmed, or
//! until the data gets harder.

use hzip_freq::SymbolCounts;

use crate::batch::{BATCH, Batch};

/// For how many batches a verdict holds, at first and at most.
const SHORTEST_TERM: u32 = 15;
const LONGEST_TERM: u32 = 127;
/// The same, for data that often changes with no sign of it.
const HASTY_TERM: u32 = 7;

#[derive(Debug, Default)]
pub(crate) struct Trials {
    /// The last verdict.
    pays: bool,
    /// For how many batches it was to hold, and how many of them are left.
    term: u32,
    left: u32,
    /// The [`signs`] of the batch on trial.
    usual: [u32; 3],
}

impl Trials {
    /// Whether the slower way pays, unless it is time for a trial.
    pub fn verdict(&self) -> Option<bool> {
        (self.left > 0).then_some(self.pays)
    }

    /// Whether the slower way has been in use since the last trial.
    pub fn has_paid(&self) -> bool {
        self.pays
    }

    /// Takes in the `counts` of the batch on trial, and whether the slower way `pays`.
    #[inline(always)]
    pub fn record(&mut self, batch: &Batch, counts: &SymbolCounts, pays: bool) {
        let longer = if pays == self.pays { 4 * self.term + 3 } else { 0 };
        let term = longer.clamp(SHORTEST_TERM, LONGEST_TERM);
        *self = Self { pays, term, left: term, usual: signs(batch, counts) };
    }

    /// Puts the next trial off for the longest term.
    pub fn postpone(&mut self) {
        (self.term, self.left) = (LONGEST_TERM, LONGEST_TERM);
    }

    /// Brings the next trial forward.
    pub fn hasten(&mut self) {
        (self.term, self.left) = (HASTY_TERM, HASTY_TERM);
    }

    /// Takes in a batch that was parsed by the verdict, and returns whether the data has become harder.
    #[inline(always)]
    pub fn follow(&mut self, batch: &Batch, counts: &SymbolCounts) -> bool {
        let now = signs(batch, counts);
        if self.left == self.term {
            // The batch on trial may have had no history, which made it look harder than the data is.
            self.usual = core::array::from_fn(|sign| self.usual[sign].min(now[sign]));
        }
        // By half, or else half of the way to one for every byte.
        let limit = |usual: u32| (usual * 3 / 2).min(usual.midpoint(BATCH as u32)) + 256;
        let has_risen = now.iter().zip(self.usual).any(|(&now, usual)| now > limit(usual));
        // A verdict on new data confirms nothing.
        (self.term, self.left) = if has_risen { (0, 0) } else { (self.term, self.left - 1) };
        has_risen
    }
}

/// Whether `other` takes at least so many `thousandths` fewer bits than `usual`.
#[inline(always)]
pub(crate) fn saves(usual: &SymbolCounts, other: &SymbolCounts, thousandths: u32) -> bool {
    let bits = usual.all_bits();
    bits.saturating_sub(other.all_bits()) * 1000 >= bits * thousandths
}

/// What rises when data gets harder: literals, matches, and bytes of extra bits, as in a batch of the
/// usual length.
#[inline(always)]
fn signs(batch: &Batch, counts: &SymbolCounts) -> [u32; 3] {
    [counts.literals(), counts.matches(), counts.extra_bits() / 8]
        .map(|count| count * BATCH as u32 / batch.len().max(BATCH) as u32)
}

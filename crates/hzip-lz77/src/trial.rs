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

    /// Takes in `batch`, parsed `without` the extra work and `with` it, and returns whether that saved
    /// `min_saving` thousandths of the bits.
    #[inline(always)]
    pub fn judge(
        &mut self,
        batch: &Batch,
        without: &SymbolCounts,
        with: &SymbolCounts,
        min_saving: u32,
    ) -> bool {
        let bits = without.all_bits();
        let pays = bits.saturating_sub(with.all_bits()) * 1000 >= bits * min_saving;
        let longer = if pays == self.pays { 4 * self.term + 3 } else { 0 };
        let term = longer.clamp(SHORTEST_TERM, LONGEST_TERM);
        *self =
            Self { pays, term, left: term, usual: signs(batch, if pays { with } else { without }) };
        pays
    }

    /// Puts the next trial off for the longest term, if the slower way did not pay.
    pub fn postpone_if_refused(&mut self) {
        if !self.pays {
            (self.term, self.left) = (LONGEST_TERM, LONGEST_TERM);
        }
    }

    /// Takes in a batch that was parsed by the verdict.
    #[inline(always)]
    pub fn follow(&mut self, batch: &Batch, counts: &SymbolCounts) {
        let now = signs(batch, counts);
        if self.left == self.term {
            // The batch on trial may have had no history, which made it look harder than the data is.
            self.usual = core::array::from_fn(|sign| self.usual[sign].min(now[sign]));
        }
        let has_risen = now.iter().zip(self.usual).any(|(&now, usual)| now > usual * 3 / 2 + 256);
        self.left = if has_risen { 0 } else { self.left - 1 };
    }
}

/// What rises when data gets harder: literals, matches, and bytes of extra bits, as in a batch of the
/// usual length.
#[inline(always)]
fn signs(batch: &Batch, counts: &SymbolCounts) -> [u32; 3] {
    [counts.literals(), counts.matches(), counts.extra_bits() / 8]
        .map(|count| count * BATCH as u32 / batch.len().max(BATCH) as u32)
}

//! How many earlier occurrences a search tries: zlib's `max_chain`, set by the data.
//!
//! In a log, the latest occurrence of twelve bytes usually gives the longest match. In text of very few
//! words, such as a table of zeros and ones, there are hundreds, and any may be the best. The `n`th that
//! is tried then beats all before it with a chance of `1 / n`.
//!
//! So in a *crowded* batch, where little is new, a search goes beyond its usual depth for as long as
//! `improved >= chains / (3 * n)`: at least a third as many chains get a longer match as that predicts.
//! Among whole records many matches tie, so a search for long matches asks for only a quarter.

use crate::levels::Search;

/// For how many crowded batches a search keeps to its usual depth, after going deeper in vain.
const PAUSE: u32 = 15;

#[derive(Debug, Default)]
pub(super) struct DepthRule {
    /// How many chains this batch started with.
    chains: usize,
    /// By how much the last steps did better than they had to.
    credit: usize,
    pause: u32,
}

impl DepthRule {
    /// The most occurrences to try, in a batch whose positions have these `distances`, and so many `candidates`.
    #[inline(always)]
    pub fn start(&mut self, search: &Search, distances: &[u16], candidates: usize) -> usize {
        (self.chains, self.credit) = (candidates, 0);
        if search.max_depth == search.depth {
            return search.depth;
        }
        let unseen: u16 = distances.iter().map(|&distance| u16::from(distance == 0)).sum();
        // Nearly every position has occurred before, or most neighbours point to different places.
        let per_unseen = if search.finds_long_matches() && search.depth > 2 { 16 } else { 32 };
        let is_crowded = per_unseen * usize::from(unseen) < distances.len()
            || 3 * candidates > 2 * distances.len();
        let goes_deep = is_crowded && self.pause == 0;
        self.pause = self.pause.saturating_sub(is_crowded.into());
        if goes_deep { search.max_depth } else { search.depth }
    }

    /// Whether to try another occurrence, after that at `depth` has `improved` so many chains.
    #[inline(always)]
    pub fn goes_on(&mut self, search: &Search, depth: usize, improved: usize) -> bool {
        // Few chains improve at each step, so a surplus is carried forward, against chance.
        let slack = if search.finds_long_matches() { 4 } else { 3 };
        let credit = (self.credit + slack * depth * improved).checked_sub(self.chains);
        self.credit = credit.unwrap_or(0).min(8 * self.chains);
        let goes_on = credit.is_some() || depth < search.depth;
        if !goes_on && depth <= search.depth.max(2) {
            self.pause = PAUSE;
        }
        goes_on
    }
}

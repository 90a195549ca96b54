//! Finding the matches of a batch.
//!
//! zlib takes one position at a time, and mostly waits: on a mispredicted branch, or on the next link
//! of a hash chain. Here a *search* takes a whole batch through four passes. Each is a short loop over
//! a list, with no branch on the data, so its loads overlap and most of it is vector code.
//!
//! | Pass | Makes |
//! |---|---|
//! | `positions` | the offsets to look at |
//! | `hash_table` | *candidates*: those whose hash has occurred before, and which are not in their neighbour's match |
//! | `extend` | a match from each candidate, grown in both directions; `chains` tries earlier ones, in a deep search |
//! | `sorter` | all the matches so far, by their starts |
//!
//! A level runs up to four searches, each with a hash table of its own. The first hashes many bytes at
//! few positions, and finds the long matches. Later ones hash fewer, in the gaps that are left.
//! The last also tries the distance of each match again, just after the byte that ended it.

mod candidate;
mod chains;
mod extend;
mod hash_table;
mod positions;
mod sorter;

use core::ops::Range;

use hzip_cpu::lists::retain_nonzero;
use hzip_cpu::{Isa, outline, zeroable};

use crate::batch::{Batch, MAX_BATCH};
use crate::levels::{Choice, Passes, Positions, Search};
use crate::list::List;
use crate::match_list::MatchList;
use crate::policy::Novelty;
use candidate::Candidate;
use chains::ChainWalker;
use extend::MatchExtender;
pub(crate) use hash_table::Layout;
use hash_table::{HashTable, Linker};
use positions::Anchors;
use sorter::{MatchSorter, Sorts};

/// The most candidates of a search, which leaves room in a list for a vector after them.
const MAX_CANDIDATES: usize = MAX_BATCH + 64;
/// A search that hashes so many bytes finds mostly long matches.
const LONG_HASH: usize = 7;

zeroable! {
    /// Runs the searches of a plan.
    pub(crate) struct MatchFinder {
        anchors: Anchors,
        linker: Linker,
        extender: MatchExtender,
        chains: ChainWalker,
        sorter: MatchSorter,
        offsets: List<u16>,
        candidates: List<Candidate>,
        /// What it last found.
        pub matches: MatchList,
    }
}

impl MatchFinder {
    /// Enters in `table` what `search` would have visited before `batch`.
    #[inline(always)]
    pub fn enter_history<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        search: &Search,
        mut table: HashTable,
    ) {
        self.matches.len = 0;
        for first in (0..batch.first).step_by(MAX_BATCH) {
            let end = batch.first.min(first + MAX_BATCH);
            self.link(isa, &Batch { cursor: first, ..*batch }, first..end, search, &mut table);
        }
    }

    /// Finds the matches of `batch`, with the tables that have this `layout` in `words`. They are in order
    /// of their starts for the optimal parser, and otherwise nearly so.
    #[inline(always)]
    pub fn find<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        passes: Passes,
        layout: Layout,
        words: &mut [u32],
    ) -> Novelty {
        let mut novelty = Novelty::default();
        self.matches.len = 0;
        for (index, search) in passes.searches.iter().enumerate() {
            let (mut table, is_last) =
                (layout.table(words, index), index + 1 == passes.searches.len());
            outline!(isa, self.matches.drop_contained(isa, batch));
            let (mut count, new) =
                self.link(isa, batch, batch.first..batch.end, search, &mut table);
            if index == 0 {
                novelty = new;
            } else if is_last {
                count += outline!(isa, self.list_repeats(isa, batch, count));
            }
            let by_class = passes.choice == Choice::Optimal;
            // One list alone is near enough to being in order as it is.
            let by_start = if by_class { !is_last } else { index > 0 || search.depth > 1 };
            let sorts = Sorts { by_start, by_class };
            outline!(isa, self.sorter.add(isa, &self.matches, Sorts { by_class: false, ..sorts }));
            outline!(isa, self.extend(isa, batch, search, &table, count, sorts));
            let Self { sorter, offsets, matches, .. } = self;
            outline!(isa, sorter.drain(isa, batch, sorts, offsets, matches));
        }
        novelty
    }

    /// Lists and links the offsets in `range` that `search` visits. Returns how many of them are candidates,
    /// and how new they were.
    #[inline(always)]
    fn link<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        range: Range<usize>,
        search: &Search,
        table: &mut HashTable,
    ) -> (usize, Novelty) {
        let Self { anchors, linker, offsets, candidates, matches, .. } = self;
        let range = range.start..range.end.min((batch.limit + 1).saturating_sub(search.hash_len));
        let count = match search.positions {
            Positions::Anchors { radius } => {
                outline!(isa, anchors.list(isa, radius, batch, range, offsets))
            }
            Positions::Gaps { head, tail } => {
                outline!(isa, positions::gaps(isa, batch, range, matches, head, tail, offsets))
            }
        };
        outline!(
            isa,
            linker.link(isa, *batch, *search, table, (&**offsets, count), &mut **candidates)
        )
    }

    /// Adds the repeats of the matches so far after the first `count` candidates, and counts them.
    #[inline(always)]
    fn list_repeats<I: Isa>(&mut self, isa: I, batch: &Batch, count: usize) -> usize {
        let (repeats, len) =
            (&mut self.candidates[count..], self.matches.len.min(MAX_CANDIDATES - count));
        candidate::list_repeats(*batch, &self.matches, &mut repeats[..len]);
        retain_nonzero(isa, repeats, len)
    }

    /// Extends the first `count` candidates, and those behind them to the search's depth. Their matches go to
    /// the `sorts`, and those of the last round stay in the list.
    #[inline(always)]
    fn extend<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        search: &Search,
        table: &HashTable,
        mut count: usize,
        sorts: Sorts,
    ) {
        let Self { extender, chains, sorter, matches, candidates, .. } = self;
        for depth in 1.. {
            match search.hash_len >= LONG_HASH {
                true => extender.extend_long(isa, batch, &candidates[..count], matches),
                false => extender.extend_short(isa, batch, &candidates[..count], matches),
            }
            outline!(isa, sorter.add(isa, matches, sorts));
            let Some(links) = table.links.as_deref().filter(|_| depth < search.depth) else {
                break;
            };
            match depth {
                1 => chains.start(&candidates[..count], matches),
                _ => chains.note(matches),
            }
            count = outline!(isa, chains.advance(isa, batch, links, candidates));
            if chains.is_empty() {
                break;
            }
        }
    }
}

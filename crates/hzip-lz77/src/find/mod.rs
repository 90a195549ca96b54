//! Finding the matches of a batch.
//!
//! zlib takes one position at a time, and mostly waits: on a mispredicted branch, or on the next link
//! of a hash chain. Here a *search* takes a whole batch through five passes. Each is a short loop over
//! a list, with no branch on the data, so its loads overlap and most of it is vector code.
//!
//! | Pass | Makes |
//! |---|---|
//! | `positions` | the offsets to look at |
//! | `hash_table` | for each, the distance to the last position with the same hash |
//! | `candidate` | those that have a distance, and are not in the same match as their neighbour |
//! | `extend` | a match from each candidate, grown in both directions; `chains` tries earlier ones, to a `depth` |
//! | `sorter` | all the matches so far, by their starts |
//!
//! A level runs up to four searches, each with a hash table of its own. The first hashes many bytes at
//! few positions, and finds the long matches. Later ones hash fewer, in the gaps that are left.
//! The last also tries the distance of each match again, just after the byte that ended it. In regular
//! data, one more search needs no table: see `stride`.

mod backoff;
mod candidate;
mod chains;
mod depth;
mod extend;
mod hash_table;
mod positions;
mod sorter;
mod stride;

use alloc::vec::Vec;
use core::ops::Range;

use hzip_cpu::{Isa, outline};
use hzip_freq::SymbolCounts;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};

pub(crate) use {sorter::DISTANCE_CLASSES, stride::Stride};

use crate::array::AlignedArray;
use crate::batch::{Batch, MAX_BATCH};
use crate::levels::{Effort, Positions, Search};
use crate::match_list::{Finds, MatchList};
use crate::vector::retain_nonzero;
use backoff::Backoff;
use candidate::Candidate;
use chains::ChainWalker;
use depth::DepthRule;
use extend::{Expected, MatchExtender};
use hash_table::HashTable;
use positions::Anchors;
use sorter::MatchSorter;

/// With so few earlier positions to choose from, the first and last searches find nearly all.
const TINY: usize = 2048;

/// Where there is a stride, the optional search looks at least this far into each end of a match. Tables
/// leave no gaps, and their cheap matches lie under the long ones.
const TABLE_MARGIN: usize = 8;

/// How many bytes of history the optional search is given. Short matches from further back seldom pay.
const WARM_UP: usize = 8 << 10;

/// The most candidates of a search, which leaves room in a list for a vector after them.
const MAX_CANDIDATES: usize = MAX_BATCH + 64;

/// What the search in one place of a plan keeps between batches.
#[derive(Debug)]
struct Stage {
    table: HashTable,
    backoff: Backoff,
    depth_rule: DepthRule,
}

/// Runs a level's searches. With more than one class of distances, it also keeps matches that are
/// shorter than others but nearer.
#[derive(Debug, Default)]
pub(crate) struct MatchFinder<const CLASSES: usize> {
    searches: &'static [Search],
    stages: Vec<Stage>,
    finds: Finds,
    anchors: Anchors,
    extender: MatchExtender,
    chains: ChainWalker,
    sorter: MatchSorter<CLASSES>,
    matches: MatchList,
    offsets: AlignedArray<u16>,
    distances: AlignedArray<u16>,
    candidates: AlignedArray<Candidate>,
}

impl<const CLASSES: usize> MatchFinder<CLASSES> {
    /// A finder for any of the effort's plans.
    pub fn new(effort: &Effort) -> Self {
        let stage = |index| {
            let searches = effort.plans().filter_map(|plan| plan.searches.get(index));
            let bits = searches.clone().map(|search: &Search| search.table_bits).max()?;
            let table = HashTable::new(bits, searches.clone().any(|search| search.max_depth > 1));
            Some(Stage { table, backoff: Backoff::default(), depth_rule: DepthRule::default() })
        };
        Self { stages: (0..).map_while(stage).collect(), ..Self::default() }
    }

    /// Forgets everything, before an input of `len` bytes.
    pub fn reset(&mut self, searches: &'static [Search], len: usize) {
        self.searches = searches;
        for stage in &mut self.stages {
            stage.table.reset(len);
            (stage.backoff, stage.depth_rule) = Default::default();
        }
    }

    /// Changes to other `searches` at `position`. If the first hashes in another way, it is given
    /// the window, so that long matches are not lost.
    #[inline(always)]
    pub fn switch<I: Isa>(
        &mut self,
        isa: I,
        searches: &'static [Search],
        input: &[u8],
        position: usize,
    ) {
        let old = core::mem::replace(&mut self.searches, searches);
        self.end_pauses();
        if !old.first().zip(searches.first()).is_some_and(|(old, new)| old.hashes_like(new)) {
            self.enter_window(isa, input, position);
        }
    }

    /// Lets every search run again, whatever it last found.
    pub fn end_pauses(&mut self) {
        self.stages.iter_mut().for_each(|stage| stage.backoff = Backoff::default());
    }

    /// Gives the first search the window before `position`.
    #[inline(always)]
    pub fn enter_window<I: Isa>(&mut self, isa: I, input: &[u8], position: usize) {
        if !self.searches.is_empty() {
            self.enter(isa, 0, input, position.saturating_sub(WINDOW)..position);
        }
    }

    /// Gives the optional search some history for `batch`, after a time off. It empties the list of matches.
    #[inline(always)]
    pub fn warm_up<I: Isa>(&mut self, isa: I, batch: &Batch) {
        let (last, position) = (self.searches.len() - 1, batch.base + batch.first);
        self.matches.len = 0;
        self.enter(isa, last, batch.input, position.saturating_sub(WARM_UP)..position);
    }

    /// Enters the positions in `range` that the search at `index` would visit.
    #[inline(always)]
    fn enter<I: Isa>(&mut self, isa: I, index: usize, input: &[u8], range: Range<usize>) {
        let search = &self.searches[index];
        for from in range.clone().step_by(MAX_BATCH) {
            let batch = Batch::new(input, from, from, MAX_BATCH.min(range.end - from));
            let count = outline!(isa, self.list_positions(isa, &batch, search));
            let (offsets, distances) = (&self.offsets[..count], &mut self.distances[..count]);
            let table = &mut self.stages[index].table;
            outline!(isa, table.link(isa, &batch, search, offsets, distances));
            if search.depth > 1 {
                table.keep_links(&batch, offsets, distances);
            }
        }
    }

    /// Finds the matches of `batch`, by all searches but an optional one. They are in order of their
    /// starts, or nearly so if there is one class.
    #[inline(always)]
    pub fn find<I: Isa>(&mut self, isa: I, batch: &Batch) {
        (self.matches.len, self.finds) = (0, Finds::default());
        for (index, search) in self.searches.iter().enumerate() {
            let is_inner = index > 0 && index + 1 < self.searches.len();
            let is_needless = CLASSES == 1 && is_inner && batch.input.len() <= TINY;
            if search.min_saving == 0 && !is_needless && !self.stages[index].backoff.is_paused() {
                self.add(isa, batch, index, search);
            }
        }
    }

    /// Adds the matches of the optional search. It looks further into matches if the data `has_stride`.
    #[inline(always)]
    pub fn find_more<I: Isa>(&mut self, isa: I, batch: &Batch, has_stride: bool) {
        let index = self.searches.len() - 1;
        let mut search = self.searches[index];
        if has_stride && let Positions::Gaps { head, tail } = &mut search.positions {
            (*head, *tail) = (TABLE_MARGIN.max(*head), TABLE_MARGIN.max(*tail));
        }
        self.add(isa, batch, index, &search);
    }

    /// Adds the matches at `stride`.
    #[inline(always)]
    pub fn find_at<I: Isa>(&mut self, isa: I, batch: &Batch, stride: Stride) {
        let Self { extender, sorter, matches, offsets, candidates, finds, .. } = self;
        *finds = Finds { overlap_much: true, are_short: true };
        let count = outline!(isa, stride.list(isa, batch, &mut candidates[..]));
        outline!(isa, {
            sorter.add(matches);
            extender.extend(isa, batch, Expected::Short, &candidates[..count], matches);
            sorter.add(matches);
            sorter.drain(isa, batch, offsets, matches);
        });
    }

    /// Runs the search at `index`, at the positions of `search`.
    #[inline(always)]
    fn add<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize, search: &Search) {
        outline!(isa, {
            if CLASSES == 1 {
                self.matches.drop_contained(isa, batch);
            }
            let count = outline!(isa, self.list_positions(isa, batch, search));
            self.search(isa, batch, index, count);
        });
    }

    pub fn finds(&self) -> Finds {
        self.finds
    }

    pub fn matches_mut(&mut self) -> &mut MatchList {
        &mut self.matches
    }

    /// What [`MatchFinder::find`] last found.
    pub fn matches(&self) -> &MatchList {
        &self.matches
    }

    pub fn heap_size(&self) -> usize {
        let tables: usize = self.stages.iter().map(|stage| stage.table.heap_size()).sum();
        let passes = self.anchors.heap_size()
            + self.extender.heap_size()
            + self.chains.heap_size()
            + self.sorter.heap_size();
        let lists = self.matches.heap_size()
            + self.offsets.heap_size()
            + self.distances.heap_size()
            + self.candidates.heap_size();
        self.stages.capacity() * size_of::<Stage>() + tables + passes + lists
    }

    /// Pauses the searches that added little to the batch with these `counts`.
    #[inline(always)]
    pub fn review(&mut self, counts: &SymbolCounts) {
        for (index, search) in self.searches.iter().enumerate().skip(1) {
            // The first search skips positions, so the second finds matches of any length.
            let longest =
                if index == 1 { MAX_MATCH } else { self.searches[index - 1].hash_len - 1 };
            self.stages[index].backoff.review(counts, search.hash_len..=longest);
        }
    }

    /// Lists the offsets for a search, and counts them.
    #[inline(always)]
    fn list_positions<I: Isa>(&mut self, isa: I, batch: &Batch, search: &Search) -> usize {
        let offsets = &mut *self.offsets;
        let readable =
            (batch.bytes().len() + 1).saturating_sub(search.hash_len.next_multiple_of(4));
        let end = batch.end.min(readable).max(batch.first);
        match search.positions {
            Positions::Anchors { radius } => self.anchors.list(isa, radius, batch, end, offsets),
            Positions::Gaps { head, tail } => {
                positions::gaps(batch, end, &self.matches, head, tail, offsets)
            }
        }
    }

    /// Searches at the first `visited` offsets, and merges what it finds with the matches so far.
    #[inline(always)]
    fn search<I: Isa>(&mut self, isa: I, batch: &Batch, index: usize, visited: usize) {
        let first_count = outline!(isa, self.list_candidates(isa, batch, index, visited));
        let Self { stages, extender, chains, sorter, matches, offsets, candidates, .. } = self;
        let (search, Stage { table, depth_rule, .. }) = (&self.searches[index], &mut stages[index]);
        let distances = &self.distances[..visited];
        let max_depth = depth_rule.start(search, distances, first_count);
        if max_depth > 1 {
            outline!(isa, table.keep_links(batch, &offsets[..visited], distances));
        }
        // One list alone is near enough to being in order as it is.
        let is_sorted = CLASSES > 1 || index > 0 || max_depth > 1;
        let expected = match (search.finds_long_matches(), is_sorted) {
            (false, _) => Expected::Short,
            (true, true) => Expected::Long,
            (true, false) => Expected::LongAndUnsorted,
        };
        self.finds.overlap_much |= max_depth > 2;
        self.finds.are_short |= search.hash_len == MIN_MATCH;
        let mut count = first_count;
        for depth in 1.. {
            outline!(isa, sorter.add(matches));
            extender.extend(isa, batch, expected, &candidates[..count], matches);
            let Some(links) = table.links().filter(|_| depth < max_depth) else { break };
            if depth == 1 {
                chains.start(&candidates[..count], matches);
            } else if !depth_rule.goes_on(search, depth, chains.note(matches)) {
                break;
            }
            count = outline!(isa, chains.advance(isa, batch, links, candidates));
            if chains.is_empty() {
                break;
            }
        }
        if is_sorted {
            outline!(isa, {
                sorter.add(matches);
                sorter.drain(isa, batch, offsets, matches);
            });
        }
    }

    /// Lists the candidates at the first `count` offsets, and counts them.
    #[inline(always)]
    fn list_candidates<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        index: usize,
        mut count: usize,
    ) -> usize {
        let (search, matches, candidates) =
            (&self.searches[index], &self.matches, &mut *self.candidates);
        let (offsets, distances) = (&self.offsets[..count], &mut self.distances[..count]);
        self.stages[index].table.link(isa, batch, search, offsets, distances);
        candidate::list(batch, search.hash_len, offsets, distances, &mut candidates[..count]);
        if index > 0 && index + 1 == self.searches.len() {
            let repeats = &mut candidates[count..][..matches.len.min(MAX_CANDIDATES - count)];
            count += repeats.len();
            candidate::list_repeats(batch, matches, repeats);
        }
        retain_nonzero(isa, candidates, count)
    }
}

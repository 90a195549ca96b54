//! Choosing whole matches: the set that saves most over writing literals.
//!
//! This is weighted interval scheduling, with overlaps allowed. The matches are in order of their ends.
//! The most that can be saved up to the end of match `i` is
//!
//! ```text
//! saving[i] = max(saving[i - 1],                                     skip it
//!                 saving[j] + literals(from max(start[i], end[j]) to end[i]) - price[i])
//! ```
//!
//! over the few matches `j` before it. That is a step for each match, where an optimal parser takes one
//! for each byte, and it sees further than lazy matching does.

use core::hint::select_unpredictable;

use hzip_cpu::{Isa, outline, zeroable};
use hzip_freq::alphabet::MIN_MATCH;

use super::GROUP;
use super::chosen::ChosenMatches;
use super::literal_costs::{LiteralCosts, Mean, Summed};
use super::prices::Prices;
use crate::batch::Batch;
use crate::levels::Passes;
use crate::list::List;
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::tokens::TokenBuffer;

/// How many matches back a match's predecessor is looked for. Any before them is reached by skipping.
/// Deep searches, or many, find more matches that overlap.
const SHALLOW_LOOKBACK: usize = 4;
const DEEP_LOOKBACK: usize = 7;
/// A saving carries how it was reached, so that one `max` picks both. `back` is how many matches lie
/// between this one and its predecessor.
///
/// ```text
/// 31                       4   3    2    0
/// | eighths of a bit saved | SKIP | back |
/// ```
const STEP_BITS: u32 = 4;
const SKIP: i32 = 8;
const _: () = assert!(DEEP_LOOKBACK <= SKIP as usize);

zeroable! {
    /// The parser of the faster levels. Its work is per match found, not per byte.
    pub(crate) struct WholeMatchParser {
        literal_sums: List<u32>,
        weigher: Weigher,
        chosen: ChosenMatches,
    }
}

zeroable! {
    /// Finds the best way to the end of each match.
    #[repr(C)]
    struct Weigher {
        steps: List<u8>,
        keys: [[u8; GROUP]; 2],
        numbers: [[i32; GROUP + 16]; DEEP_LOOKBACK + 2],
    }
}

impl WholeMatchParser {
    /// Adds tokens for `batch`, and returns the offset that they reach. `matches` are roughly in order.
    /// Without `prices` they are chosen by their lengths alone, which is quicker.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        matches: &mut MatchList,
        passes: Passes,
        prices: Option<&Prices>,
        tokens: &mut TokenBuffer,
    ) -> usize {
        if let Some(prices) = prices {
            let (weigher, searches) = (&mut self.weigher, passes.searches);
            let is_deep = searches.iter().map(|search| search.depth).sum::<usize>() > 2;
            if searches.iter().any(|search| search.hash_len == MIN_MATCH)
                && prices.has_uneven_literals()
            {
                let literals = outline!(isa, Summed::new(batch, prices, &mut self.literal_sums));
                weigher.weigh(isa, batch, matches, prices, literals, is_deep);
            } else {
                weigher.weigh(isa, batch, matches, prices, Mean(prices.mean_literal), is_deep);
            }
            outline!(isa, self.backtrack(isa, batch, matches));
        } else {
            matches.drop_contained(isa, batch);
            outline!(isa, self.choose_lazily(isa, batch, matches));
        }
        outline!(isa, self.chosen.emit(isa, batch, prices, &mut batch.appender(isa, tokens)))
    }

    /// Chooses each match that adds enough, unless the next one starts about as early.
    #[inline(always)]
    fn choose_lazily<I: Isa>(&mut self, isa: I, batch: &Batch, matches: &mut MatchList) {
        const SHORTEST: i32 = 5;
        const LEAST_HEAD_START: i32 = 3;
        let (len, chosen) = (matches.len, &mut self.chosen.matches);
        matches.starts[len] = MatchStart::NEVER;
        let (starts, ends) = (&matches.starts[..=len], &matches.ends[..len]);
        let mut reached = batch.cursor as i32;
        for (group, kept) in chosen.ends[1..=len].chunks_mut(GROUP).enumerate() {
            let len = kept.len();
            let (starts, ends) = (&starts[group * GROUP..][..=len], &ends[group * GROUP..][..len]);
            // How far the tokens may have reached, for each match to be chosen.
            let latest = &mut self.weigher.numbers[0][..len];
            for at in 0..len {
                let by_length = ends[at].offset() as i32 - SHORTEST;
                let limit = by_length.min(starts[at + 1].offset() as i32 - LEAST_HEAD_START);
                latest[at] = if starts[at].offset() as i32 <= limit { limit } else { -1 };
            }
            for ((kept, &end), &latest) in kept.iter_mut().zip(ends).zip(&*latest) {
                *kept = select_unpredictable(reached <= latest, end, MatchEnd::NONE);
                reached = select_unpredictable(reached <= latest, end.offset() as i32, reached);
            }
        }
        self.chosen.select(isa, batch, matches);
    }

    /// Chooses the matches on the best way to the last end.
    #[inline(always)]
    fn backtrack<I: Isa>(&mut self, isa: I, batch: &Batch, matches: &MatchList) {
        // Counting down past every match is quicker than jumping, which waits for each step's load.
        // It leaves zero as the step of each match that is on the way and is not skipped.
        let (steps, mut between) = (&mut self.weigher.steps[..matches.len], 0u32);
        for step in steps.iter_mut().rev() {
            let (fewer, is_on_way) = between.overflowing_sub(1);
            let back = u32::from(*step) % SKIP as u32;
            *step = *step & SKIP as u8 | between as u8;
            between = select_unpredictable(is_on_way, back, fewer);
        }
        let kept = &mut self.chosen.matches.ends[1..=matches.len];
        for ((kept, &end), &step) in kept.iter_mut().zip(matches.ends()).zip(&*steps) {
            *kept = select_unpredictable(step == 0, end, MatchEnd::NONE);
        }
        self.chosen.select(isa, batch, matches);
    }
}

impl Weigher {
    /// Drops the matches that cannot pay, and notes the steps for the others.
    #[inline(always)]
    fn weigh<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        matches: &mut MatchList,
        prices: &Prices,
        literals: impl LiteralCosts,
        is_deep: bool,
    ) {
        outline!(isa, self.price(isa, matches, prices, literals));
        matches.drop_dominated(isa, batch);
        match is_deep {
            true => outline!(isa, self.find_best::<DEEP_LOOKBACK>(batch, matches, literals)),
            false => outline!(isa, self.find_best::<SHALLOW_LOOKBACK>(batch, matches, literals)),
        }
    }

    /// Prices each match, and blanks those that cost more than their literals.
    #[inline(always)]
    fn price<I: Isa>(
        &mut self,
        isa: I,
        matches: &mut MatchList,
        prices: &Prices,
        literals: impl LiteralCosts,
    ) {
        let [lengths, distances] = &mut self.keys;
        let groups = matches.starts[..matches.len]
            .chunks_mut(GROUP)
            .zip(matches.ends[..matches.len].chunks_mut(GROUP));
        for (starts, ends) in groups {
            let len = starts.len().min(ends.len()).min(GROUP);
            for at in 0..len {
                lengths[at] =
                    Prices::length_key(ends[at].offset() as i32 - starts[at].offset() as i32);
                distances[at] = Prices::distance_key(ends[at].distance());
            }
            prices.price_lengths(isa, lengths, len);
            prices.price_distances(isa, distances, len);
            for at in 0..len {
                let price = u32::from(lengths[at]) + u32::from(distances[at]);
                let pays = literals.between(starts[at].offset(), ends[at].offset()) > price;
                ends[at] = if pays { ends[at] } else { MatchEnd::NONE };
                starts[at] = starts[at].with_price(price);
            }
        }
    }

    /// Notes for each match the best way to reach its end.
    #[inline(always)]
    fn find_best<const LOOKBACK: usize>(
        &mut self,
        batch: &Batch,
        matches: &MatchList,
        literals: impl LiteralCosts,
    ) {
        let cost_up_to = |offset: u32| (literals.up_to(offset) << STEP_BITS) as i32;
        let [literal_costs, start_costs, gains @ ..] = &mut self.numbers;
        literal_costs[..LOOKBACK].fill(cost_up_to(batch.cursor as u32));
        let mut savings = [0; LOOKBACK];
        let groups = matches.starts().chunks(GROUP).zip(matches.ends().chunks(GROUP));
        for ((starts, ends), steps) in groups.zip(self.steps.as_chunks_mut::<GROUP>().0) {
            let len = starts.len().min(ends.len()).min(GROUP);
            for at in 0..len {
                literal_costs[LOOKBACK + at] = cost_up_to(ends[at].offset());
                start_costs[at] = cost_up_to(starts[at].offset());
            }
            for at in 0..len {
                let price = (starts[at].price() << STEP_BITS) as i32;
                let (start, worth) = (start_costs[at], literal_costs[LOOKBACK + at] - price);
                for (back, gains) in gains[..LOOKBACK].iter_mut().enumerate() {
                    let gain =
                        worth - start.max(literal_costs[LOOKBACK - 1 - back + at]) + back as i32;
                    gains[at] = if back == 0 { gain.max(SKIP) } else { gain };
                }
            }
            // The steps past `len` are never read, and the savings after them only if `len` is GROUP.
            for row in 0..len.div_ceil(8).min(GROUP / 8) {
                for at in 8 * row..8 * row + 8 {
                    let mut best = i32::MIN;
                    for back in (0..LOOKBACK).rev() {
                        best = greater(best, gains[back][at].wrapping_add(savings[back]));
                    }
                    steps[at] = best as u8;
                    savings = core::array::from_fn(|back| {
                        if back == 0 { best >> STEP_BITS << STEP_BITS } else { savings[back - 1] }
                    });
                }
            }
            literal_costs.copy_within(len..len + LOOKBACK, 0);
        }
    }
}

#[inline(always)]
fn greater(a: i32, b: i32) -> i32 {
    select_unpredictable(a > b, a, b)
}

//! Choosing where each match starts and ends: the shortest path, in bits.
//!
//! Each offset is a node, and each literal or match an edge, as in Zopfli and libdeflate. They try every
//! length from every offset. But a match has one distance wherever it is entered, so here it gets one
//! *origin*: the offset in it from which its end is cheapest.
//!
//! ```text
//! origin = argmin(cost[here] + length_price[end - here])
//! cost[there] = min(cost[there], cost[origin] + length_price[there - origin] + distance_price)
//! ```
//!
//! Both lines are sums of vectors, so the work is per match, and a long one takes little more than a short one.
//! Matches come in order of their starts, and the literals between two starts are tried one by one. Which
//! match gave a distance is worked out only for those on the path.

use core::array::from_fn;

use hzip_cpu::lists::cold_path;
use hzip_cpu::{Isa, outline, zeroable};
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::costs::{Costs, LENGTH_MASK, LengthPrices, Place, cost_of};
use super::prices::Prices;
use crate::batch::Batch;
use crate::list::{LIST_LEN, List, ROW, rows, rows_mut};
use crate::match_list::{MatchEnd, MatchList};
use crate::tokens::{Appender, TokenBuffer};

/// Where a match may be entered.
#[derive(Clone, Copy)]
pub(crate) enum Origins {
    /// At its best origin, or just before that. One byte can matter much, as in tables of 16-bit numbers.
    Best,
    /// At its start, or wherever an earlier match ends. That is slower, and gains up to 1% where
    /// a few lengths are very common.
    MatchEnds,
}

zeroable! {
    /// The parser of the slower levels.
    #[repr(C, align(64))]
    pub(crate) struct OptimalParser {
        costs: Costs,
        /// The length of the last token on the cheapest way to each offset.
        steps: List<u16>,
        /// The symbol and the price of each match's distance.
        distance_keys: List<u8>,
        distance_prices: List<u8>,
        /// The ends of the path's matches, last first.
        match_ends: List<u16>,
    }
}

impl OptimalParser {
    /// Adds tokens for `batch`, and returns the offset that they reach. The starts of `matches` rise.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        matches: &MatchList,
        (prices, origins): (&Prices, Origins),
        tokens: &mut TokenBuffer,
    ) -> usize {
        if batch.cursor >= batch.parse_goal() {
            return batch.cursor;
        }
        // The path runs on past the batch, so that its last match is not cut short. Only its start is written.
        let furthest = matches.ends().iter().fold(0, |furthest, end| furthest.max(end.offset()));
        let goal = (furthest as usize).clamp(batch.end, batch.end + MAX_MATCH);
        let both = rows_mut(&mut *self.distance_keys).zip(rows(&*matches.ends));
        for (keys, ends) in both.take(matches.len.div_ceil(ROW)) {
            *keys = from_fn(|at| Prices::distance_key(ends[at].distance()));
        }
        self.distance_prices[..matches.len].copy_from_slice(&self.distance_keys[..matches.len]);
        prices.price_distances(isa, &mut self.distance_prices[..], matches.len);
        match origins {
            Origins::Best => {
                outline!(isa, self.find_path(isa, batch, goal, matches, prices, Origins::Best))
            }
            Origins::MatchEnds => {
                outline!(isa, self.find_path(isa, batch, goal, matches, prices, Origins::MatchEnds))
            }
        }
        outline!(isa, {
            let count = self.backtrack(batch, goal);
            self.emit(isa, batch, count, matches, prices, &mut batch.appender(isa, tokens))
        })
    }

    /// Notes the step to each offset up to `goal`.
    #[inline(always)]
    fn find_path<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        goal: usize,
        matches: &MatchList,
        prices: &Prices,
        origins: Origins,
    ) {
        let Self { costs, steps, distance_prices, .. } = self;
        // No match so far ends after `reach`.
        let (mut settled, mut reach) = (Place::start(costs, batch.cursor..goal), 0);
        let lengths = LengthPrices::new(isa, prices);
        let literals = prices.literals.map(|price| cost_of(price, 1));
        for ((start, end), &price) in
            matches.starts().iter().zip(matches.ends()).zip(&**distance_prices)
        {
            settled.advance(goal.min(start.offset() as usize), batch, &literals, costs, steps);
            let (end, price) = (goal.min(end.offset() as usize), cost_of(price, 0));
            let mut first = settled;
            // A long match takes several tokens, each with an origin of its own.
            while first.at + MAX_MATCH < end {
                cold_path();
                let origin = lengths.best_origin(isa, costs, first, first.at + MAX_MATCH);
                let last = end.min(origin + MAX_MATCH);
                lengths.relax_pair(isa, costs, first, origin, price, last);
                reach = reach.max(last);
                // The last token is left a free choice of origin.
                first = Place::by_match(if last == end { end } else { last.min(end - MAX_MATCH) });
            }
            if first.at + MIN_MATCH <= end {
                let origins = match origins {
                    Origins::Best => {
                        let best = lengths.best_origin(isa, costs, first, end);
                        let origin = first.at.max(best.saturating_sub(1));
                        origin..origin + 1
                    }
                    Origins::MatchEnds => first.at..reach.clamp(first.at, end - MIN_MATCH) + 1,
                };
                for origin in origins.step_by(2) {
                    lengths.relax_pair(isa, costs, first, origin, price, end);
                }
            }
            reach = reach.max(end);
        }
        settled.advance(goal, batch, &literals, costs, steps);
    }

    /// Lists the ends of the matches on the cheapest way to `goal`, and counts them.
    #[inline(always)]
    fn backtrack(&mut self, batch: &Batch, goal: usize) -> usize {
        let (steps, match_ends) = (&mut *self.steps, &mut *self.match_ends);
        let (mut at, mut count) = (goal, 0);
        while at > batch.cursor {
            let step = &mut steps[at % LIST_LEN];
            *step &= LENGTH_MASK as u16;
            match_ends[count % LIST_LEN] = at as u16;
            count += usize::from(*step > 1);
            at -= usize::from(*step);
        }
        count
    }

    /// Writes the path, as far as the batch goes.
    #[inline(always)]
    fn emit<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        count: usize,
        matches: &MatchList,
        prices: &Prices,
        tokens: &mut Appender<I>,
    ) -> usize {
        let (steps, starts, ends, keys) =
            (&*self.steps, matches.starts(), &*matches.ends, &*self.distance_keys);
        let (mut at, mut begun) = (batch.cursor as u32, 0);
        // For each distance symbol, the match that reaches furthest among those that have begun.
        let mut furthest = [MatchEnd::NONE; 32];
        let mut symbols: [u8; 64] = from_fn(|key| key as u8 % 32);
        prices.price_distances(isa, &mut symbols, 32);
        // A price goes above its distance, so that one `min` picks both.
        let by_symbol: [u32; 32] = from_fn(|key| u32::from(symbols[key]) << 16);
        for &end in self.match_ends[..count].iter().rev() {
            let (start, end) =
                (u32::from(end - steps[usize::from(end) % LIST_LEN]), u32::from(end));
            if start as usize >= batch.end {
                break;
            }
            while starts.get(begun).is_some_and(|next| next.offset() <= start) {
                let best = &mut furthest[usize::from(keys[begun % LIST_LEN]) % 32];
                (*best, begun) = (ends[begun % LIST_LEN].max(*best), begun + 1);
            }
            let mut cheapest = u32::MAX;
            for (held, price) in furthest.iter().zip(by_symbol) {
                let covers = held.offset() >= end;
                cheapest = cheapest.min(if covers { price | held.distance() } else { u32::MAX });
            }
            tokens.push(
                at,
                start,
                [Token::length(end - start), Token::distance(cheapest & 0xffff)],
            );
            at = end;
        }
        let parse_goal = at.max(batch.parse_goal() as u32);
        tokens.push(at, parse_goal, []);
        parse_goal as usize
    }
}

//! Choosing among every length of every match: the shortest path, in bits.
//!
//! Each offset is a node, and each literal or match an edge, as in Zopfli and libdeflate. They try a
//! match's lengths one by one; here 32 are tried at once. For that, each offset ahead holds the cheapest
//! distance of any match that has started and reaches it. The edges from the current offset then cost
//!
//! ```text
//! cost[here] + length_price[there - here] + distance_price[there]
//! ```
//!
//! which is a sum of vectors. Which match gave a distance is worked out only for those on the path.

use core::hint::select_unpredictable;

use hzip_cpu::lists::cold_path;
use hzip_cpu::{Isa, outline, zeroable};
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::prices::{MAX_SYMBOL_PRICE, Prices};
use crate::batch::Batch;
use crate::list::{LIST_LEN, List};
use crate::match_list::MatchList;
use crate::tokens::{Appender, TokenBuffer};

const LANES: usize = 32;
/// The cost of an offset not reached, and the price of a token that does not exist. Sums stick at it.
const NEVER: u16 = u16::MAX;
/// Costs are 16 bits wide, so after this many offsets they are all lowered.
const REBASE_INTERVAL: usize = 512;
/// What the cost of the current offset is lowered to. Those ahead may be cheaper, by less than this.
const BASE_COST: u16 = 4 * u8::MAX as u16;

/// With this much of a match ahead, the longest token is taken without trying what lies within it.
const LONG: usize = 2 * MAX_MATCH;

const _: () = assert!(
    2 * BASE_COST as usize + REBASE_INTERVAL * (MAX_SYMBOL_PRICE as usize) < NEVER as usize
);

zeroable! {
    /// What is known of `LANES` offsets.
    #[repr(C, align(64))]
    struct CostRow {
        /// The cheapest way to each that ends with a match.
        costs: [u16; LANES],
        /// Where that match starts.
        froms: [u16; LANES],
        /// The cheapest distance at which a match from the current offset reaches each.
        distance_prices: [u16; LANES],
    }
}

impl CostRow {
    const UNREACHED: Self =
        Self { costs: [NEVER; LANES], froms: [0; LANES], distance_prices: [NEVER; LANES] };

    /// Offers a distance at `price` to the lanes up to `last`.
    #[inline(always)]
    fn offer(&mut self, price: u16, last: i16) {
        let mut distance_prices = self.distance_prices;
        for (lane, offer) in distance_prices.iter_mut().enumerate() {
            *offer = (*offer).min(if lane as i16 <= last { price } else { NEVER });
        }
        self.distance_prices = distance_prices;
    }

    /// Tries a match to each lane from offset `from`, which costs `cost` to reach.
    #[inline(always)]
    fn relax(&mut self, from: u16, cost: u16, lengths: [u16; LANES]) {
        let Self { mut costs, mut froms, distance_prices } = *self;
        for lane in 0..LANES {
            let new = lengths[lane].saturating_add(distance_prices[lane]).saturating_add(cost);
            froms[lane] = if new < costs[lane] { from } else { froms[lane] };
            costs[lane] = costs[lane].min(new);
        }
        (self.costs, self.froms) = (costs, froms);
    }
}

type Rows = [CostRow; LIST_LEN / LANES];
/// Prices by length, starting `LANES` before zero so that any row can be lined up with them.
type Lengths = [u16; 512 + LANES];

zeroable! {
    /// The parser of the slower levels.
    pub(crate) struct OptimalParser {
        rows: Rows,
        /// Whether the cheapest way to each offset ends with a literal.
        by_literal: List<bool>,
        /// The price of each match's distance.
        distance_prices: List<u8>,
        /// The ends of the path's matches, last first.
        match_ends: List<u16>,
        /// The matches that the next matches may lie in.
        live: List<u16>,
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
        prices: &Prices,
        tokens: &mut TokenBuffer,
    ) -> usize {
        if batch.cursor >= batch.parse_goal() {
            return batch.cursor;
        }
        let furthest = matches.ends().iter().max().map_or(0, |end| end.offset() as usize);
        let goal = furthest.clamp(batch.end, batch.end + MAX_MATCH);
        for (offer, &reach) in self.distance_prices.iter_mut().zip(matches.ends()) {
            *offer = Prices::distance_key(reach.distance());
        }
        prices.price_distances(isa, &mut self.distance_prices[..], matches.len);
        outline!(isa, self.find_best(isa, batch, goal, matches, prices));
        outline!(isa, {
            let count = self.backtrack(batch, goal);
            self.emit(batch, count, matches, &mut batch.appender(isa, tokens))
        })
    }

    #[inline(always)]
    fn find_best<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        goal: usize,
        matches: &MatchList,
        prices: &Prices,
    ) {
        let (rows, by_literal) = (&mut self.rows, &mut *self.by_literal);
        for row in batch.cursor / LANES..=(goal + MAX_MATCH) / LANES {
            rows[row % rows.len()] = CostRow::UNREACHED;
        }
        let mut lengths: Lengths = [NEVER; _];
        let mut length_prices: [u8; 256] = core::array::from_fn(|key| key as u8);
        prices.price_lengths(isa, &mut length_prices, 256);
        for (wide, price) in lengths[LANES + MIN_MATCH..].iter_mut().zip(length_prices) {
            *wide = price.into();
        }
        let (starts, ends, distance_prices) =
            (matches.starts(), &*matches.ends, &*self.distance_prices);
        let start_of =
            |next: usize| starts.get(next).map_or(usize::MAX, |start| start.offset() as usize);
        let (mut next, mut next_start, mut reach) = (0, start_of(0), 0);
        let (mut at, mut cost) = (batch.cursor, BASE_COST);
        let bytes = &batch.bytes()[..goal];
        while at < goal {
            rebase(rows, at, cost, BASE_COST);
            cost = BASE_COST;
            // Read early: a match from here on cannot change it, and so need not be waited for.
            let mut by_match = cost_at(rows, at + 1);
            for &byte in &bytes[at..goal.min(at + REBASE_INTERVAL)] {
                while next_start <= at {
                    let end = ends[next % LIST_LEN].offset() as usize;
                    offer(rows, at, end.min(goal), distance_prices[next % LIST_LEN]);
                    (reach, next) = (reach.max(end), next + 1);
                    next_start = start_of(next);
                }
                let after_next = cost_at(rows, at + 2);
                if reach >= at + MIN_MATCH {
                    relax(rows, at, reach.min(at + MAX_MATCH), cost, &lengths);
                    if reach >= at + LONG && at + MAX_MATCH <= goal {
                        cold_path();
                        at += MAX_MATCH;
                        (cost, by_literal[at % LIST_LEN]) = (cost_at(rows, at), false);
                        break;
                    }
                }
                at += 1;
                let literal = cost + u16::from(prices.literals[usize::from(byte)]);
                by_literal[at % LIST_LEN] = literal <= by_match;
                cost = select_unpredictable(literal <= by_match, literal, by_match);
                by_match = after_next;
            }
        }
    }

    /// Lists the ends of the matches on the cheapest way to `goal`, and counts them.
    #[inline(always)]
    fn backtrack(&mut self, batch: &Batch, goal: usize) -> usize {
        let (rows, by_literal, match_ends) = (&self.rows, &*self.by_literal, &mut *self.match_ends);
        let (mut at, mut count) = (goal, 0);
        while at > batch.cursor {
            let literal = by_literal[at % LIST_LEN];
            match_ends[count % LIST_LEN] = at as u16;
            count += usize::from(!literal);
            at = select_unpredictable(literal, at - 1, from_at(rows, at));
        }
        count
    }

    /// Writes the path, as far as the batch goes.
    #[inline(always)]
    fn emit<I: Isa>(
        &mut self,
        batch: &Batch,
        count: usize,
        matches: &MatchList,
        tokens: &mut Appender<I>,
    ) -> usize {
        let (rows, live, distance_prices, ends) =
            (&self.rows, &mut *self.live, &*self.distance_prices, &*matches.ends);
        let (mut at, mut begun, mut live_len) = (batch.cursor as u32, 0, 0);
        for &end in self.match_ends[..count].iter().rev() {
            let (start, end) = (from_at(rows, end.into()) as u32, u32::from(end));
            if start as usize >= batch.end {
                break;
            }
            while matches.starts().get(begun).is_some_and(|next| next.offset() <= start) {
                live[live_len % LIST_LEN] = begun as u16;
                (begun, live_len) = (begun + 1, live_len + 1);
            }
            let mut cheapest = u32::MAX;
            for index in 0..core::mem::take(&mut live_len) {
                let entry = live[index % LIST_LEN];
                let (reach, offer) = (
                    ends[usize::from(entry) % LIST_LEN],
                    u32::from(distance_prices[usize::from(entry) % LIST_LEN]),
                );
                let covers = reach.offset() >= end;
                cheapest = cheapest.min(select_unpredictable(
                    covers,
                    offer << 16 | reach.distance(),
                    u32::MAX,
                ));
                live[live_len % LIST_LEN] = entry;
                live_len += usize::from(covers);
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

/// Offers a distance at `price` for every offset from `at` to `last`.
#[inline(always)]
fn offer(rows: &mut Rows, at: usize, last: usize, price: u8) {
    let mut row = at / LANES;
    loop {
        // Two rows at a time, so that most matches take one turn and the branch is foreseen.
        for row in [row, row + 1] {
            rows[row % rows.len()].offer(price.into(), last.wrapping_sub(row * LANES) as i16);
        }
        row += 2;
        if row > last / LANES {
            return;
        }
    }
}

/// Tries a match from `at`, which costs `cost` to reach, to every offset up to `last`.
#[inline(always)]
fn relax(rows: &mut Rows, at: usize, last: usize, cost: u16, lengths: &Lengths) {
    let mut row = (at + MIN_MATCH) / LANES;
    loop {
        let lengths = lengths[(LANES + row * LANES - at) % 512..].first_chunk().expect("spare row");
        rows[row % rows.len()].relax(at as u16, cost, *lengths);
        row += 1;
        if row > last / LANES {
            return;
        }
    }
}

#[inline(always)]
fn cost_at(rows: &Rows, at: usize) -> u16 {
    rows[at / LANES % rows.len()].costs[at % LANES]
}

#[inline(always)]
fn from_at(rows: &Rows, at: usize) -> usize {
    rows[at / LANES % rows.len()].froms[at % LANES].into()
}

/// Shifts the costs that are known from offset `first` on, so that `old` becomes `new`.
#[inline(always)]
fn rebase(rows: &mut Rows, first: usize, old: u16, new: u16) {
    for row in first / LANES..=(first + MAX_MATCH) / LANES {
        for cost in &mut rows[row % rows.len()].costs {
            *cost = if *cost == NEVER { NEVER } else { cost.wrapping_sub(old).wrapping_add(new) };
        }
    }
}

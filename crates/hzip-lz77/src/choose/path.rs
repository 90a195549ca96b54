//! Choosing among every length of every match: the shortest path, in bits.

use core::hint::select_unpredictable;

use hzip_cpu::{Isa, outline};
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::prices::{MAX_SYMBOL_PRICE, Prices};
use crate::batch::{Batch, LIST};
use crate::find::{Spans, distance_of, end_of};
use crate::list::List;
use crate::tokens::{Appender, Tokens};
use crate::vector::{rarely, translate};

const LANES: usize = 32;
/// The cost of an offset not reached, and the price of a token that does not exist. Sums stick at it.
const NEVER: u16 = u16::MAX;
/// Costs are 16 bits wide, so after this many offsets they are all lowered.
const STRETCH: usize = 512;
/// What the cost of the current offset is lowered to. Those ahead may be cheaper, by less than this.
const LEVEL: u16 = 4 * u8::MAX as u16;

/// With this much of a match ahead, the longest token is taken without trying what lies within it.
const LONG: usize = 2 * MAX_MATCH;

const _: () = assert!(2 * LEVEL as usize + STRETCH * (MAX_SYMBOL_PRICE as usize) < NEVER as usize);

/// What is known of `LANES` offsets.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
struct Row {
    /// The cheapest way to each that ends with a match.
    costs: [u16; LANES],
    /// Where that match starts.
    froms: [u16; LANES],
    /// The cheapest distance at which a match from the current offset reaches each.
    offers: [u16; LANES],
}

impl Row {
    const UNREACHED: Self =
        Self { costs: [NEVER; LANES], froms: [0; LANES], offers: [NEVER; LANES] };

    /// Offers a distance at `price` to the lanes up to `last`.
    #[inline(always)]
    fn offer(&mut self, price: u16, last: i16) {
        let mut offers = self.offers;
        for (lane, offer) in offers.iter_mut().enumerate() {
            *offer = (*offer).min(if lane as i16 <= last { price } else { NEVER });
        }
        self.offers = offers;
    }

    /// Tries a match to each lane from offset `from`, which costs `cost` to reach.
    #[inline(always)]
    fn relax(&mut self, from: u16, cost: u16, lengths: [u16; LANES]) {
        let Self { mut costs, mut froms, offers } = *self;
        for lane in 0..LANES {
            let new = lengths[lane].saturating_add(offers[lane]).saturating_add(cost);
            froms[lane] = if new < costs[lane] { from } else { froms[lane] };
            costs[lane] = costs[lane].min(new);
        }
        (self.costs, self.froms) = (costs, froms);
    }
}

type Rows = [Row; LIST / LANES];
/// Prices by length, starting `LANES` before zero so that any row can be lined up with them.
type Lengths = [u16; 512 + LANES];

/// The parser of the slower levels.
#[derive(Debug, Default)]
pub(crate) struct Path {
    rows: List<Row, { LIST / LANES }>,
    /// Whether the cheapest way to each offset ends with a literal.
    by_literal: List<bool>,
    /// The price of each span's distance.
    offers: List<u8>,
    /// The ends of the path's matches, last first.
    ends: List<u16>,
    /// The spans that the next matches may lie in.
    live: List<u16>,
}

impl Path {
    /// Adds tokens for `batch`, and returns the offset that they reach. The starts of `spans` rise.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        spans: &Spans,
        prices: &Prices,
        tokens: &mut Tokens,
    ) -> usize {
        if batch.cursor >= batch.due() {
            return batch.cursor;
        }
        let furthest = end_of(spans.reaches().iter().copied().max().unwrap_or(0)) as usize;
        let goal = furthest.clamp(batch.end, batch.end + MAX_MATCH);
        for (offer, &reach) in self.offers.iter_mut().zip(spans.reaches()) {
            *offer = Prices::distance_key(distance_of(reach));
        }
        translate(isa, &prices.distances, &mut self.offers[..], spans.len);
        outline!(isa, self.weigh(batch, goal, spans, prices));
        outline!(isa, {
            let count = self.trace(batch, goal);
            self.emit(batch, count, spans, &mut tokens.appender(isa, batch))
        })
    }

    #[inline(always)]
    fn weigh(&mut self, batch: &Batch, goal: usize, spans: &Spans, prices: &Prices) {
        let (rows, by_literal) = (&mut *self.rows, &mut *self.by_literal);
        rows[..=(goal + MAX_MATCH) / LANES].fill(Row::UNREACHED);
        let mut lengths: Lengths = [NEVER; _];
        for (wide, price) in lengths[LANES + MIN_MATCH..].iter_mut().zip(prices.lengths) {
            *wide = price.into();
        }
        let (starts, reaches, offers) = (spans.starts(), &*spans.reaches, &*self.offers);
        let start_of = |span: usize| starts.get(span).map_or(usize::MAX, |&start| start as usize);
        let (mut span, mut next_start, mut reach) = (0, start_of(0), 0);
        let (mut at, mut cost) = (batch.cursor, LEVEL);
        let bytes = &batch.bytes()[..goal];
        while at < goal {
            lower(rows, at, cost, LEVEL);
            cost = LEVEL;
            // Read early: a match from here on cannot change it, and so need not be waited for.
            let mut by_match = cost_at(rows, at + 1);
            for &byte in &bytes[at..goal.min(at + STRETCH)] {
                while next_start <= at {
                    let end = end_of(reaches[span % LIST]) as usize;
                    offer(rows, at, end.min(goal), offers[span % LIST]);
                    (reach, span) = (reach.max(end), span + 1);
                    next_start = start_of(span);
                }
                let after_next = cost_at(rows, at + 2);
                if reach >= at + MIN_MATCH {
                    relax(rows, at, reach.min(at + MAX_MATCH), cost, &lengths);
                    if reach >= at + LONG && at + MAX_MATCH <= goal {
                        rarely();
                        at += MAX_MATCH;
                        (cost, by_literal[at % LIST]) = (cost_at(rows, at), false);
                        break;
                    }
                }
                at += 1;
                let literal = cost + u16::from(prices.literals[usize::from(byte)]);
                by_literal[at % LIST] = literal <= by_match;
                cost = select_unpredictable(literal <= by_match, literal, by_match);
                by_match = after_next;
            }
        }
    }

    /// Lists the ends of the matches on the cheapest way to `goal`, and counts them.
    #[inline(always)]
    fn trace(&mut self, batch: &Batch, goal: usize) -> usize {
        let (rows, by_literal, ends) = (&*self.rows, &*self.by_literal, &mut *self.ends);
        let (mut at, mut count) = (goal, 0);
        while at > batch.cursor {
            let literal = by_literal[at % LIST];
            ends[count % LIST] = at as u16;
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
        spans: &Spans,
        tokens: &mut Appender<I>,
    ) -> usize {
        let (rows, live, offers, reaches) =
            (&*self.rows, &mut *self.live, &*self.offers, &*spans.reaches);
        let (mut at, mut begun, mut live_len) = (batch.cursor as u32, 0, 0);
        for &end in self.ends[..count].iter().rev() {
            let (start, end) = (from_at(rows, end.into()) as u32, u32::from(end));
            if start as usize >= batch.end {
                break;
            }
            while spans.starts().get(begun).is_some_and(|&next| next <= start) {
                live[live_len % LIST] = begun as u16;
                (begun, live_len) = (begun + 1, live_len + 1);
            }
            let mut cheapest = u32::MAX;
            for index in 0..core::mem::take(&mut live_len) {
                let span = live[index % LIST];
                let (reach, offer) = (
                    reaches[usize::from(span) % LIST],
                    u32::from(offers[usize::from(span) % LIST]),
                );
                let covers = end_of(reach) >= end;
                cheapest = cheapest.min(select_unpredictable(
                    covers,
                    offer << 16 | distance_of(reach),
                    u32::MAX,
                ));
                live[live_len % LIST] = span;
                live_len += usize::from(covers);
            }
            tokens.push(
                at,
                start,
                [Token::length(end - start), Token::distance(cheapest & 0xffff)],
            );
            at = end;
        }
        let due = at.max(batch.due() as u32);
        tokens.push(at, due, []);
        due as usize
    }
}

/// Offers a distance at `price` for every offset from `at` to `last`.
#[inline(always)]
fn offer(rows: &mut Rows, at: usize, last: usize, price: u8) {
    let mut row = at / LANES;
    loop {
        // Two rows at a time, so that most spans take one turn and the branch is foreseen.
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
fn lower(rows: &mut Rows, first: usize, old: u16, new: u16) {
    for row in &mut rows[first / LANES..=(first + MAX_MATCH) / LANES] {
        for cost in &mut row.costs {
            *cost = if *cost == NEVER { NEVER } else { cost.wrapping_sub(old).wrapping_add(new) };
        }
    }
}

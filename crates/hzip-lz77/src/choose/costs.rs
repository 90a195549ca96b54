//! The optimal parser's cost of each offset, and the sums of vectors that lower it.
//!
//! No index here wraps. Casts to `u16` and remainders by a table's length only spare the bounds checks.

use core::array::from_fn;
use core::hint::select_unpredictable;
use core::ops::Range;

use hzip_cpu::Isa;
use hzip_cpu::vector::{MAX_LANES, U32s};
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::prices::{MAX_SYMBOL_PRICE, Prices};
use crate::batch::{Batch, MAX_OPTIMAL_OFFSETS};
use crate::list::LIST_LEN;
use crate::window::VIEW_LEN;

/// By offset: the cheapest way to it that ends with a match.
pub(super) type Costs = [u32; VIEW_LEN + MAX_TURN];

/// A cost or a price carries the length of its last token, so that one `min` picks both.
///
/// ```text
/// 31                    9 8      0
/// | eighths of a bit     | length |
/// ```
const LENGTH_BITS: u32 = 9;
pub(super) const LENGTH_MASK: u32 = (1 << LENGTH_BITS) - 1;
/// The cost of an offset not reached, and the price of a token that does not exist. Three add up in 32 bits.
const NEVER: u32 = 1 << 30;
const _: () =
    assert!((MAX_OPTIMAL_OFFSETS * (MAX_SYMBOL_PRICE as usize)) << LENGTH_BITS < NEVER as usize);

/// The most offsets in a *turn*: the few vectors that are worked on with no branch.
const MAX_TURN: usize = 32;
/// Numbers by the difference of two offsets, for which `ZERO` is the index of none.
type Table = [u32; TABLE_LEN + 2 * MAX_TURN];
const TABLE_LEN: usize = 1024;
const ZERO: usize = 320;
const _: () = assert!(ZERO > MAX_MATCH + MAX_LANES && ZERO + MAX_MATCH < TABLE_LEN);

/// Set in costs, these rule out the offsets after some place, or those before it.
static NEVER_AFTER: Table = wall(0, NEVER, ZERO + 1);
static NEVER_BEFORE: Table = wall(NEVER, 0, ZERO);

const fn wall(before: u32, after: u32, place: usize) -> Table {
    let (mut table, mut at) = ([after; _], 0);
    while at < place {
        (table[at], at) = (before, at + 1);
    }
    table
}

#[inline(always)]
pub(super) fn cost_of(price: u8, length: usize) -> u32 {
    u32::from(price) << LENGTH_BITS | length as u32
}

/// An offset, and the cost of reaching it by a match or a literal, with no length.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub at: usize,
    cost: u32,
}

impl Place {
    /// The first of some `offsets`, none of which has been reached by a match.
    #[inline(always)]
    pub fn start(costs: &mut Costs, offsets: Range<usize>) -> Self {
        assert!(offsets.len() < MAX_OPTIMAL_OFFSETS);
        costs[offsets.start.saturating_sub(MAX_TURN)..offsets.end + MAX_TURN].fill(NEVER);
        Self { at: offsets.start, cost: 0 }
    }

    /// An offset whose cost is the one in [`Costs`], as literals have not been tried up to it.
    #[inline(always)]
    pub fn by_match(at: usize) -> Self {
        Self { at, cost: NEVER }
    }

    /// Moves on to the offset `to`, before which no match to come may end, and notes whether a match or a literal is the step to each.
    #[inline(always)]
    pub fn advance(
        &mut self,
        to: usize,
        batch: &Batch,
        literals: &[u32; 256],
        costs: &Costs,
        steps: &mut [u16; LIST_LEN],
    ) {
        let to = usize::from(to as u16);
        while self.at < to {
            let literal = self.cost + literals[usize::from(batch.bytes()[self.at])];
            self.at += 1;
            let best = costs[self.at].min(literal);
            (steps[self.at % LIST_LEN], self.cost) = (best as u16, best & !LENGTH_MASK);
        }
    }
}

/// The prices of lengths, laid out for adding to a row of costs.
pub(super) struct LengthPrices {
    /// By the offset of a token's end less that of its start.
    rising: Table,
    /// The other way round. Each is less by `LENGTH_MASK`, for a cost in which those bits have been set.
    falling: Table,
}

impl LengthPrices {
    #[inline(always)]
    pub fn new<I: Isa>(isa: I, prices: &Prices) -> Self {
        let mut keys: [u8; 256] = from_fn(|key| key as u8);
        prices.price_lengths(isa, &mut keys, 256);
        let (mut rising, mut falling) = ([NEVER; _], [NEVER; _]);
        for (length, price) in (MIN_MATCH..).zip(keys) {
            rising[ZERO + length] = cost_of(price, length);
            falling[ZERO - length] = rising[ZERO + length] - LENGTH_MASK;
        }
        Self { rising, falling }
    }

    /// The offset from which a token to `end` is cheapest: the `first`, or a later one at which a match ends.
    #[inline(always)]
    pub fn best_origin<I: Isa>(&self, isa: I, costs: &Costs, first: Place, end: usize) -> usize {
        let mut best = isa.splat(first.cost + self.rising[(ZERO + end - first.at) % TABLE_LEN]);
        for_each_turn::<I>(
            first.at,
            end - MIN_MATCH,
            #[inline(always)]
            |from, lane| {
                let row =
                    isa.load(&costs[usize::from(from as u16) + lane..]).or(isa.splat(LENGTH_MASK));
                let lengths = look_up(isa, &self.falling, from, end, lane);
                best = best.min(row.plus(lengths).or(look_up(
                    isa,
                    &NEVER_BEFORE,
                    from,
                    first.at,
                    lane,
                )));
            },
        );
        end - (best.least() & LENGTH_MASK) as usize
    }

    /// Tries a token whose distance has this `price` to every offset up to `last`, from `origin` and from the offset
    /// after it. Neither lies before the `first`.
    #[inline(always)]
    pub fn relax_pair<I: Isa>(
        &self,
        isa: I,
        costs: &mut Costs,
        first: Place,
        origin: usize,
        price: u32,
        last: usize,
    ) {
        let [by_match, next] =
            [0, 1].map(|step| costs[usize::from(origin as u16) + step] & !LENGTH_MASK);
        let cost = select_unpredictable(origin == first.at, by_match.min(first.cost), by_match);
        let (cost, next) = (isa.splat(cost + price), isa.splat(next + price));
        for_each_turn::<I>(
            origin + MIN_MATCH,
            last,
            #[inline(always)]
            |from, lane| {
                let lengths = |more| look_up(isa, &self.rising, from, origin + 1, lane + more);
                let new = cost.plus(lengths(1)).min(next.plus(lengths(0)));
                let row = &mut costs[usize::from(from as u16) + lane..];
                new.or(look_up(isa, &NEVER_AFTER, from, last, lane)).min(isa.load(row)).store(row);
            },
        );
    }
}

/// Covers the offsets from `first` to `last` with vectors, and calls `each` with the start of a vector's turn
/// and its place in that. Vectors are aligned, so that a load gets its bytes from one store. A turn is
/// enough for most matches, so that the branch is foreseen.
#[inline(always)]
fn for_each_turn<I: Isa>(first: usize, last: usize, mut each: impl FnMut(usize, usize)) {
    let (lanes, mut from) = (I::U32s::LEN, first - first % I::U32s::LEN);
    let turn = lanes
        * match lanes {
            16 => 2,
            8 => 3,
            _ => 4,
        };
    loop {
        for vector in 0..turn / lanes {
            each(from, vector * lanes);
        }
        from += turn;
        if from > last {
            return;
        }
    }
}

/// The vector of `table` for the offsets from `from + lane` on, less `place`.
#[inline(always)]
fn look_up<I: Isa>(isa: I, table: &Table, from: usize, place: usize, lane: usize) -> I::U32s {
    isa.load(&table[(ZERO + from - place) % TABLE_LEN + lane..])
}

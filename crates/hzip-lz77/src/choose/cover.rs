//! Choosing whole matches: the set that saves most over writing literals.

use alloc::boxed::Box;
use core::hint::select_unpredictable;

use hzip_cpu::{Isa, outline};

use super::GROUP;
use super::chosen::Chosen;
use super::prices::Prices;
use crate::batch::{Batch, LIST};
use crate::find::{Spans, distance_of, end_of};
use crate::list::List;
use crate::tokens::Tokens;
use crate::vector::translate;

/// How many spans back a match's predecessor is looked for. Any before them is reached by skipping.
const LOOKBACK: usize = 5;
/// The low bits of a saving say how it was reached: from 0 to `LOOKBACK - 1` spans further back
/// than the last one, or by skipping this span.
const STEP_BITS: u32 = 4;
const SKIP: i32 = 8;

/// The parser of the faster levels. Its work is per match found, not per byte.
#[derive(Debug, Default)]
pub(crate) struct Cover {
    steps: List<u8>,
    chosen: Chosen,
    scratch: Box<Scratch>,
}

#[derive(Debug)]
#[repr(C, align(64))]
struct Scratch {
    keys: [[u8; GROUP]; 2],
    numbers: [[i32; GROUP + 16]; LOOKBACK + 1],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { keys: [[0; _]; _], numbers: [[0; _]; _] }
    }
}

impl Cover {
    /// Adds tokens for `batch`, and returns the offset that they reach. `spans` are roughly in order.
    /// Without `prices` they are picked by their lengths alone, which is quicker.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        spans: &mut Spans,
        prices: Option<&Prices>,
        tokens: &mut Tokens,
    ) -> usize {
        if let Some(prices) = prices {
            outline!(isa, self.price(isa, spans, prices));
            spans.keep_advancing(isa, batch);
            outline!(isa, self.weigh(batch, spans, prices));
            outline!(isa, self.trace(batch, spans));
        } else {
            spans.keep_advancing(isa, batch);
            outline!(isa, self.pick(batch, spans));
        }
        outline!(isa, self.chosen.emit(isa, batch, prices, &mut tokens.appender(isa, batch)))
    }

    /// Chooses each span that adds enough, unless the next one starts about as early.
    #[inline(always)]
    fn pick(&mut self, batch: &Batch, spans: &mut Spans) {
        const SHORTEST: i32 = 5;
        const LEAST_HEAD_START: i32 = 3;
        let (starts, reaches) = (&mut *self.chosen.spans.starts, &mut *self.chosen.spans.reaches);
        spans.starts[spans.len] = u32::from(u16::MAX) + 1;
        let (mut at, mut end) = (batch.cursor as u32, 1);
        for ((&start, &next), &reach) in
            spans.starts().iter().zip(&spans.starts[1..]).zip(spans.reaches())
        {
            (starts[end % LIST], reaches[end % LIST]) = (start, reach);
            let latest = (end_of(reach) as i32 - SHORTEST).min(next as i32 - LEAST_HEAD_START);
            let take = start.max(at) as i32 <= latest;
            end += usize::from(take);
            at = select_unpredictable(take, end_of(reach), at);
        }
        self.chosen.select(batch, 1, end);
    }

    /// Puts each span's price above its start, and blanks those that cost more than their literals.
    #[inline(always)]
    fn price<I: Isa>(&mut self, isa: I, spans: &mut Spans, prices: &Prices) {
        let [lengths, distances] = &mut self.scratch.keys;
        let groups = spans.starts[..spans.len]
            .chunks_mut(GROUP)
            .zip(spans.reaches[..spans.len].chunks_mut(GROUP));
        for (starts, reaches) in groups {
            let len = starts.len().min(reaches.len()).min(GROUP);
            for at in 0..len {
                lengths[at] = Prices::length_key(end_of(reaches[at]) as i32 - starts[at] as i32);
                distances[at] = Prices::distance_key(distance_of(reaches[at]));
            }
            translate(isa, &prices.lengths, lengths, len);
            translate(isa, &prices.distances, distances, len);
            for at in 0..len {
                let price = u32::from(lengths[at]) + u32::from(distances[at]);
                let pays = (end_of(reaches[at]) - starts[at]) * prices.mean_literal > price;
                reaches[at] = if pays { reaches[at] } else { 0 };
                starts[at] |= price << 16;
            }
        }
    }

    /// Notes for each span the best way to reach its end.
    #[inline(always)]
    fn weigh(&mut self, batch: &Batch, spans: &Spans, prices: &Prices) {
        let literal = (prices.mean_literal << STEP_BITS) as i32;
        let [ends, gains @ ..] = &mut self.scratch.numbers;
        ends[..LOOKBACK].fill(batch.cursor as i32 * literal);
        let mut savings = [0; LOOKBACK];
        let groups = spans.starts().chunks(GROUP).zip(spans.reaches().chunks(GROUP));
        for ((starts, reaches), steps) in groups.zip(self.steps.as_chunks_mut::<GROUP>().0) {
            let len = starts.len().min(reaches.len()).min(GROUP);
            for at in 0..len {
                ends[LOOKBACK + at] = end_of(reaches[at]) as i32 * literal;
            }
            for at in 0..len {
                let price = (starts[at] >> 16 << STEP_BITS) as i32;
                let (start, worth) =
                    ((starts[at] & 0xffff) as i32 * literal, ends[LOOKBACK + at] - price);
                for (back, gains) in gains.iter_mut().enumerate() {
                    let gain = worth - start.max(ends[LOOKBACK - 1 - back + at]) + back as i32;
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
            ends.copy_within(len..len + LOOKBACK, 0);
        }
    }

    /// Chooses the spans on the best way to the last end.
    #[inline(always)]
    fn trace(&mut self, batch: &Batch, spans: &Spans) {
        let (starts, reaches) = (&mut *self.chosen.spans.starts, &mut *self.chosen.spans.reaches);
        let (steps, all_starts, all_reaches) = (&*self.steps, spans.starts(), spans.reaches());
        let (mut free, mut at) = (spans.len, spans.len.wrapping_sub(1));
        while at < spans.len {
            let step = usize::from(steps[at]);
            (starts[free % LIST], reaches[free % LIST]) =
                (all_starts[at] & 0xffff, all_reaches[at]);
            free -= usize::from(step & SKIP as usize == 0);
            at = at.wrapping_sub(1 + step % SKIP as usize);
        }
        self.chosen.select(batch, free + 1, spans.len + 1);
    }
}

#[inline(always)]
fn greater(a: i32, b: i32) -> i32 {
    select_unpredictable(a > b, a, b)
}

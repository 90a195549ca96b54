//! Choosing whole matches: the set that saves most over writing literals.

use alloc::boxed::Box;

use hzip_cpu::Isa;
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::prices::Prices;
use crate::batch::{Batch, LIST};
use crate::find::{Spans, distance_of, end_of, reach};
use crate::list::List;
use crate::tokens::{Appender, Tokens};
use crate::vector::translate;

/// How many spans back a match's predecessor is looked for. Any before them is reached by skipping.
const LOOKBACK: usize = 5;
/// The low bits of a saving say how it was reached: from 0 to `LOOKBACK - 1` spans further back
/// than the last one, or by skipping this span.
const STEP_BITS: u32 = 4;
const SKIP: i32 = 8;
/// How many spans are worked on at a time, so that the lists stay in the first-level cache.
const GROUP: usize = 256;

/// The parser of the faster levels. Its work is per match found, not per byte.
#[derive(Debug, Default)]
pub(crate) struct Cover {
    steps: List<u8>,
    chosen: Spans,
    scratch: Box<Scratch>,
}

#[derive(Debug)]
#[repr(C, align(64))]
struct Scratch {
    keys: [[u8; GROUP]; 4],
    numbers: [[i32; GROUP + 16]; LOOKBACK + 1],
    pairs: [[Token; GROUP]; 2],
}

impl Default for Scratch {
    fn default() -> Self {
        Self { keys: [[0; _]; _], numbers: [[0; _]; _], pairs: [[Token::default(); _]; _] }
    }
}

impl Cover {
    /// Adds tokens for `batch`, and returns the offset that they reach. `spans` are roughly in order.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        spans: &mut Spans,
        prices: &Prices,
        tokens: &mut Tokens,
    ) -> usize {
        isa.outline(
            #[inline(always)]
            || {
                self.price(isa, spans, prices);
                spans.keep_advancing(isa, batch);
                self.weigh(batch, spans, prices);
            },
        );
        let first = isa.outline(
            #[inline(always)]
            || self.trace(batch, spans),
        );
        isa.outline(
            #[inline(always)]
            || {
                tokens.append(
                    isa,
                    batch,
                    #[inline(always)]
                    |tokens| self.emit(isa, batch, first, prices, tokens),
                )
            },
        )
    }

    /// Puts each span's price above its start, and blanks those that cost more than their literals.
    #[inline(always)]
    fn price<I: Isa>(&mut self, isa: I, spans: &mut Spans, prices: &Prices) {
        let [lengths, distances, ..] = &mut self.scratch.keys;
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

    /// Lists the spans on the best way to the last end in `chosen`, from the index returned. One
    /// that ends at the cursor comes before them, and one that starts out of reach comes last.
    #[inline(always)]
    fn trace(&mut self, batch: &Batch, spans: &Spans) -> usize {
        let (steps, starts, reaches) =
            (&*self.steps, &mut *self.chosen.starts, &mut *self.chosen.reaches);
        let (all_starts, all_reaches) = (spans.starts(), &spans.reaches[..spans.len]);
        let mut free = spans.len;
        self.chosen.len = free + 2;
        (starts[free + 1], reaches[free + 1]) = (u16::MAX.into(), u32::MAX);
        let mut at = spans.len.wrapping_sub(1);
        while at < spans.len {
            let step = usize::from(steps[at]);
            (starts[free % LIST], reaches[free % LIST]) =
                (all_starts[at] & 0xffff, all_reaches[at]);
            free -= usize::from(step & SKIP as usize == 0);
            at = at.wrapping_sub(1 + step % SKIP as usize);
        }
        reaches[free] = reach(batch.cursor as u32, 0);
        free + 1
    }

    #[inline(always)]
    fn emit<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        first: usize,
        prices: &Prices,
        tokens: &mut Appender<I>,
    ) -> usize {
        let (scratch, last) = (&mut *self.scratch, self.chosen.len - 1);
        let mut at = batch.cursor as u32;
        for from in (first..last).step_by(GROUP) {
            let len = GROUP.min(last - from);
            let (starts, reaches) = (
                &self.chosen.starts[from..][..len + 1],
                &self.chosen.reaches[from - 1..][..len + 2],
            );
            let [cuts, begins, ..] = &mut scratch.numbers;
            cuts[0] = at as i32;
            choose_cuts(isa, starts, reaches, prices, &mut scratch.keys, &mut cuts[1..=len]);
            let [lengths, distances] = &mut scratch.pairs;
            for index in 0..len {
                begins[index] = (starts[index] as i32).max(cuts[index]);
                distances[index] = Token::distance(distance_of(reaches[index + 1]));
            }
            for index in 0..len {
                lengths[index] = Token::length((cuts[index + 1] - begins[index]) as u32);
            }
            for index in 0..len {
                let (begin, cut) = (begins[index] as u32, cuts[index + 1] as u32);
                if (MIN_MATCH..=MAX_MATCH).contains(&(cut.wrapping_sub(begin) as usize)) {
                    tokens.push(at, begin, [lengths[index], distances[index]]);
                    at = cut;
                } else {
                    crate::vector::rarely();
                    at = emit_odd(at, begin..cut, distances[index], tokens);
                }
            }
        }
        let due = at.max(batch.due() as u32);
        tokens.push(at, due, []);
        due as usize
    }
}

#[inline(always)]
fn greater(a: i32, b: i32) -> i32 {
    core::hint::select_unpredictable(a > b, a, b)
}

/// Where two matches overlap, either may have the shared bytes. This finds where each span ends.
/// `starts` has the next span's too, and `reaches` those of the spans before and after.
#[inline(always)]
fn choose_cuts<I: Isa>(
    isa: I,
    starts: &[u32],
    reaches: &[u32],
    prices: &Prices,
    keys: &mut [[u8; GROUP]; 4],
    cuts: &mut [i32],
) {
    let len = cuts.len().min(GROUP);
    let (starts, reaches) = (&starts[..len + 1], &reaches[..len + 2]);
    for at in 0..len {
        let (end, next_end) = (end_of(reaches[at + 1]) as i32, end_of(reaches[at + 2]) as i32);
        let start = starts[at].max(end_of(reaches[at])) as i32;
        let early = (starts[at + 1] as i32)
            .max(start + MIN_MATCH as i32)
            .max(next_end - MAX_MATCH as i32)
            .min(end);
        let late = end.min(start + MAX_MATCH as i32).max(early);
        for (keys, length) in
            keys.iter_mut().zip([early - start, next_end - early, late - start, next_end - late])
        {
            keys[at] = Prices::length_key(length);
        }
        cuts[at] = early << 16 | late;
    }
    for keys in keys.iter_mut() {
        translate(isa, &prices.lengths, keys, len);
    }
    for at in 0..len {
        let price = |key: usize| u16::from(keys[key][at]) + u16::from(keys[key + 1][at]);
        cuts[at] = (if price(0) < price(2) { cuts[at] >> 16 } else { cuts[at] }) & 0xffff;
    }
}

/// Writes a span that is too long or too short for one token, and returns the offset reached.
#[inline(always)]
fn emit_odd<I: Isa>(
    mut at: u32,
    mut span: core::ops::Range<u32>,
    distance: Token,
    tokens: &mut Appender<I>,
) -> u32 {
    while span.len() >= MIN_MATCH {
        let left = span.len();
        let length = if left <= MAX_MATCH { left } else { MAX_MATCH.min(left - MIN_MATCH) } as u32;
        tokens.push(at, span.start, [Token::length(length), distance]);
        span.start += length;
        at = span.start;
    }
    at
}

//! Choosing whole matches: the set that saves most over writing literals.

use alloc::boxed::Box;
use core::hint::select_unpredictable;

use hzip_cpu::Isa;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::prices::Prices;
use crate::batch::{Batch, LIST};
use crate::find::{Reach, Span};
use crate::tokens::{Appender, Tokens};
use crate::zeroed;

/// How many spans back a match's predecessor is looked for. Any before them is reached by skipping.
const LOOKBACK: usize = 4;
/// The low bits of a saving say how it was reached: 0 to `LOOKBACK - 1` spans further back than the
/// last one, or by skipping this span.
const STEP_BITS: u32 = 3;
const SKIP: i32 = LOOKBACK as i32;
/// How many spans' gains are worked out at a time.
const GROUP: usize = 256;

/// The parser of the faster levels. Its work is per match found, not per byte.
#[derive(Debug)]
pub(crate) struct Cover {
    steps: Box<[u8; LIST]>,
    chosen: Box<[Span; LIST]>,
}

impl Cover {
    pub fn new() -> Self {
        Self { steps: zeroed(), chosen: zeroed() }
    }

    /// Adds tokens for `batch`, and returns the offset that they reach. Both the starts and the
    /// ends of `spans` rise.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        spans: &[Span],
        prices: &Prices,
        tokens: &mut Tokens,
    ) -> usize {
        isa.outline(#[inline(always)] || self.weigh(batch, spans, prices));
        isa.outline(#[inline(always)] || {
            let chosen = self.trace(spans);
            tokens.append(#[inline(always)] |tokens| emit(batch, chosen, prices, tokens))
        })
    }

    /// Notes for each span the best way to reach its end.
    #[inline(always)]
    fn weigh(&mut self, batch: &Batch, spans: &[Span], prices: &Prices) {
        let literal = (prices.mean_literal << STEP_BITS) as i32;
        let mut ends = [batch.cursor as i32 * literal; LOOKBACK + GROUP];
        let mut costs = [0; GROUP];
        let mut gains = [[0; GROUP]; LOOKBACK];
        let mut savings = [0; LOOKBACK];
        let bias = crate::knob(1);
        for (spans, steps) in spans.chunks(GROUP).zip(self.steps.chunks_mut(GROUP)) {
            let len = spans.len().min(GROUP);
            for (cost, span) in costs.iter_mut().zip(spans) {
                let length = (span.end() - span.start()).min(MAX_MATCH);
                *cost = ((prices.length(length) + prices.distance(span.distance()) + bias) << STEP_BITS) as i32;
            }
            for (end, span) in ends[LOOKBACK..].iter_mut().zip(spans) {
                *end = span.end() as i32 * literal;
            }
            for at in 0..len {
                let (start, worth) = (spans[at].start() as i32 * literal, ends[LOOKBACK + at] - costs[at]);
                for (back, gains) in gains.iter_mut().enumerate() {
                    gains[at] = worth - start.max(ends[LOOKBACK - 1 - back + at]) + back as i32;
                }
            }
            for (at, step) in steps[..len].iter_mut().enumerate() {
                let mut best = savings[LOOKBACK - 1] + gains[LOOKBACK - 1][at];
                for back in (1..LOOKBACK - 1).rev() {
                    best = best.max(savings[back] + gains[back][at]);
                }
                best = best.max(savings[0] + gains[0][at].max(SKIP));
                *step = best as u8 % (1 << STEP_BITS);
                savings = [best >> STEP_BITS << STEP_BITS, savings[0], savings[1], savings[2]];
            }
            ends.copy_within(len..len + LOOKBACK, 0);
        }
    }

    /// The spans on the best way to the last end, and one after them that starts out of reach.
    #[inline(always)]
    fn trace(&mut self, spans: &[Span]) -> &[Span] {
        let (steps, chosen) = (&*self.steps, &mut *self.chosen);
        let last = spans.len();
        chosen[last] = Span::new(u16::MAX.into(), Reach::new(u16::MAX.into(), 1));
        let (mut first, mut at) = (last, last.wrapping_sub(1));
        while let Some(&span) = spans.get(at) {
            let step = usize::from(steps[at % LIST]);
            chosen[first.wrapping_sub(1) % LIST] = span;
            first -= 1 - step / LOOKBACK;
            at = at.wrapping_sub(1 + step % LOOKBACK);
        }
        &chosen[first..=last]
    }
}

#[inline(always)]
fn emit(batch: &Batch, chosen: &[Span], prices: &Prices, tokens: &mut Appender) -> usize {
    let (bytes, mut at) = (batch.bytes(), batch.cursor);
    for pair in chosen.windows(2) {
        let (span, next) = (pair[0], pair[1]);
        let (start, end) = (span.start().max(at), span.end());
        let length = end.wrapping_sub(start);
        if !(MIN_MATCH..=MAX_MATCH).contains(&length) {
            if end >= start + MIN_MATCH {
                tokens.literals(bytes, at, start);
                at = emit_long(start, span, next, tokens);
            }
            continue;
        }
        // Where two matches overlap, either may have the shared bytes.
        let early = next.start().max(start + MIN_MATCH).min(end);
        let price = |cut: usize| prices.length(cut - start) + prices.length(next.end() - cut);
        let cut = select_unpredictable(price(early) < price(end), early, end);
        tokens.literals(bytes, at, start);
        tokens.repeat(cut - start, span.distance());
        at = cut;
    }
    let due = batch.due().max(at);
    tokens.literals(bytes, at, due);
    due
}

/// Writes a span that is too long for one token, and returns the offset reached.
#[inline(always)]
fn emit_long(mut at: usize, span: Span, next: Span, tokens: &mut Appender) -> usize {
    while span.end() - at >= MIN_MATCH {
        let length = (span.end() - at).min(MAX_MATCH);
        tokens.repeat(length, span.distance());
        at += length;
        if next.start() <= at && span.end() - at < MAX_MATCH {
            break;
        }
    }
    at
}

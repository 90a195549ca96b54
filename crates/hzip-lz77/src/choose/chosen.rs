//! Turning the spans that were chosen into tokens.

use alloc::boxed::Box;

use hzip_cpu::Isa;
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::GROUP;
use super::prices::Prices;
use crate::batch::Batch;
use crate::find::{Spans, distance_of, end_of, reach};
use crate::tokens::Appender;
use crate::vector::{rarely, translate};

/// Spans whose ends rise. They may overlap.
#[derive(Debug, Default)]
pub(super) struct Chosen {
    pub spans: Spans,
    first: usize,
    scratch: Box<Scratch>,
}

#[derive(Debug)]
#[repr(C, align(64))]
struct Scratch {
    keys: [[u8; GROUP]; 4],
    cuts: [i32; GROUP + 16],
    begins: [i32; GROUP],
    lengths: [Token; GROUP],
    distances: [Token; GROUP],
}

impl Default for Scratch {
    fn default() -> Self {
        let tokens = [Token::default(); _];
        Self { keys: [[0; _]; _], cuts: [0; _], begins: [0; _], lengths: tokens, distances: tokens }
    }
}

impl Chosen {
    /// Takes the spans at the indexes `first..end`, where `first` is not zero. It puts one before
    /// them that ends at the cursor, and one after them that starts out of reach.
    #[inline(always)]
    pub fn select(&mut self, batch: &Batch, first: usize, end: usize) {
        self.spans.reaches[first - 1] = reach(batch.cursor as u32, 0);
        (self.spans.starts[end], self.spans.reaches[end]) = (u16::MAX.into(), u32::MAX);
        (self.first, self.spans.len) = (first, end + 1);
    }

    /// Adds tokens for `batch`, and returns the offset that they reach. Without `prices`, the
    /// first of two spans keeps the bytes that they share.
    #[inline(always)]
    pub fn emit<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        prices: Option<&Prices>,
        tokens: &mut Appender<I>,
    ) -> usize {
        let (scratch, last) = (&mut *self.scratch, self.spans.len - 1);
        let mut at = batch.cursor as u32;
        for from in (self.first..last).step_by(GROUP) {
            let len = GROUP.min(last - from);
            let (starts, reaches) =
                (&self.spans.starts[from..][..len + 1], &self.spans.reaches[from - 1..][..len + 2]);
            let Scratch { keys, cuts, begins, lengths, distances } = scratch;
            cuts[0] = at as i32;
            if let Some(prices) = prices {
                choose_cuts(isa, starts, reaches, prices, keys, &mut cuts[1..=len]);
            } else {
                for (cut, &reach) in cuts[1..=len].iter_mut().zip(&reaches[1..]) {
                    *cut = end_of(reach) as i32;
                }
            }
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
                    rarely();
                    at = emit_odd(at, begin..cut, distances[index], tokens);
                }
            }
        }
        let due = at.max(batch.due() as u32);
        tokens.push(at, due, []);
        due as usize
    }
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

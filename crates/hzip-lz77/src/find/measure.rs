//! Finding how far each candidate matches, in both directions.

use hzip_cpu::Isa;
use hzip_freq::alphabet::MAX_MATCH;

use super::span::{Reach, Span};
use super::table::Candidate;
use crate::batch::{BACK, Batch, LIST};
use crate::vector::{common_prefix, common_suffix};

/// How far the first compare looks ahead.
const AHEAD: usize = 32;
/// How far each later one does.
const STEP: usize = 64;
/// After this many steps a match is longer than one token.
const STEPS: usize = (MAX_MATCH - AHEAD).div_ceil(STEP);

/// Turns each candidate into a span. `open` is scratch space.
///
/// Every candidate gets one compare. Those that match to its end are listed and get another, and so
/// on, so that no branch depends on a length.
#[inline(always)]
pub(super) fn measure<I: Isa>(
    isa: I,
    batch: &Batch,
    candidates: &[u32],
    spans: &mut [Span; LIST],
    open: &mut [u16; LIST],
) {
    let (input, base) = (batch.input, batch.base);
    let mut still_open = isa.outline(#[inline(always)] || {
        let mut still_open = 0;
        let (input, base, open) = (input, base, &mut *open);
        for (index, (&candidate, span)) in candidates.iter().zip(spans.iter_mut()).enumerate() {
            let (offset, distance) = (Candidate::offset(candidate), Candidate::distance(candidate));
            let Some([here, there]) = pair::<{ BACK + AHEAD }>(input, (base + offset).wrapping_sub(BACK), distance) else {
                *span = measure_at_edge(batch, offset, distance);
                continue;
            };
            let ([here_back, here_ahead], [there_back, there_ahead]) = (halves(here), halves(there));
            let back = common_suffix(isa, here_back, there_back);
            let ahead = common_prefix(isa, here_ahead, there_ahead);
            *span = Span::new(offset - back, Reach::new(offset + ahead, distance));
            open[still_open % LIST] = index as u16;
            still_open += ahead / AHEAD;
        }
        still_open
    });
    isa.outline(#[inline(always)] || {
        let (input, base, open, spans) = (input, base, &mut *open, &mut *spans);
        for _ in 0..STEPS {
            let mut kept = 0;
            for at in 0..still_open.min(LIST) {
                let index = open[at];
                let span = &mut spans[usize::from(index) % LIST];
                let Some([here, there]) = pair::<STEP>(input, base + span.end(), span.distance()) else {
                    finish(isa, batch, span);
                    continue;
                };
                let more = common_prefix(isa, here, there);
                span.lengthen(more);
                open[kept % LIST] = index;
                kept += more / STEP;
            }
            still_open = kept;
        }
        // Following every span to its end could take quadratic time.
        let mut furthest = batch.cursor;
        for &index in &open[..still_open] {
            let span = &mut spans[usize::from(index) % LIST];
            if span.end() >= furthest {
                finish(isa, batch, span);
                furthest = span.end();
            }
        }
    })
}

/// The `N` bytes at `position` and those `distance` before them, unless either leaves the input.
#[inline(always)]
fn pair<const N: usize>(input: &[u8], position: usize, distance: u16) -> Option<[&[u8; N]; 2]> {
    let last = input.len().checked_sub(N)?;
    let source = position.checked_sub(distance.into())?;
    if position > last {
        return None;
    }
    #[allow(unsafe_code)]
    // SAFETY: `source <= position <= last`, and N bytes follow `last`.
    Some(unsafe { [&*input.as_ptr().add(position).cast(), &*input.as_ptr().add(source).cast()] })
}

#[inline(always)]
fn halves(bytes: &[u8; 64]) -> [&[u8; 32]; 2] {
    let halves = bytes.as_chunks().0;
    [&halves[0], &halves[1]]
}

/// Follows a span to its end.
#[inline(always)]
fn finish<I: Isa>(isa: I, batch: &Batch, span: &mut Span) {
    let input = &batch.input[..batch.base + batch.limit()];
    while let Some([here, there]) = pair::<STEP>(input, batch.base + span.end(), span.distance()) {
        let more = common_prefix(isa, here, there);
        span.lengthen(more);
        if more < STEP {
            return;
        }
    }
    span.lengthen(run_ahead(input, batch.base + span.end(), span.distance(), STEP));
}

#[cold]
fn measure_at_edge(batch: &Batch, offset: usize, distance: u16) -> Span {
    let position = batch.base + offset;
    let Some(source) = position.checked_sub(distance.into()) else { return Span::default() };
    let before = batch.input[..source].iter().rev().zip(batch.input[..position].iter().rev());
    let back = before.take(BACK).take_while(|(a, b)| a == b).count();
    let ahead = run_ahead(batch.input, position, distance, MAX_MATCH);
    Span::new(offset - back, Reach::new(offset + ahead, distance))
}

#[cold]
fn run_ahead(input: &[u8], position: usize, distance: u16, most: usize) -> usize {
    let pairs = input[position..].iter().zip(&input[position - usize::from(distance)..]);
    pairs.take(most).take_while(|(a, b)| a == b).count()
}

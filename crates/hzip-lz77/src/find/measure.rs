//! Finding how far each candidate matches, in both directions.

use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::MAX_MATCH;

use super::candidate;
use super::spans::{Spans, distance_of, end_of, reach};
use crate::batch::{Batch, LIST};
use crate::list::List;
use crate::vector::{common_prefix, common_suffix, pair, rarely, retain_nonzero};

/// How many bytes each compare after the first looks at.
const STEP: usize = 64;
/// After this many steps a match is longer than one token.
const STEPS: usize = MAX_MATCH / STEP;
/// In place of an extent: the candidate is too near an end of the input for a vector.
const AT_EDGE: u16 = u16::MAX;

/// Turns candidates into spans.
///
/// Every candidate gets one compare in each direction. Those that match to its end are listed and
/// get another, and so on, so that no branch depends on a length.
#[derive(Debug, Default)]
pub(super) struct Measurer {
    /// How far each candidate matches backwards, above how far it does ahead.
    extents: List<u16>,
    /// The spans that may go on, each as its index plus one.
    open: List<u32>,
}

impl Measurer {
    /// With `long`, matches are expected to be long: the first compare is twice as wide, and they
    /// are followed backwards beyond it.
    #[inline(always)]
    pub fn measure<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        long: bool,
        candidates: &[u32],
        spans: &mut Spans,
    ) {
        let len = candidates.len();
        let extents = &mut self.extents[..len];
        let width = if long { 64 } else { 32 };
        let any_at_edge = outline!(
            isa,
            match long {
                true => compare_around::<I, 64, 128>(isa, *batch, candidates, extents),
                false => compare_around::<I, 32, 64>(isa, *batch, candidates, extents),
            }
        );
        if any_at_edge {
            outline!(isa, compare_at_edges(batch, width, candidates, extents));
        }
        let (starts, reaches, open) =
            (&mut spans.starts[..len], &mut spans.reaches[..len], &mut self.open[..len]);
        for at in 0..len {
            let (offset, ahead) =
                (candidate::offset(candidates[at]), u32::from(extents[at] & 0xff));
            starts[at] = offset.saturating_sub(u32::from(extents[at] >> 8));
            reaches[at] = reach(offset + ahead, candidate::distance(candidates[at]));
            open[at] = if ahead == width as u32 { at as u32 + 1 } else { 0 };
        }
        spans.len = len;
        let count = retain_nonzero(isa, &mut self.open[..], [], len);
        outline!(isa, extend_ahead(isa, *batch, &mut self.open[..count], &mut spans.reaches));
        if long {
            for (at, (open, &extent)) in self.open.iter_mut().zip(&*extents).enumerate() {
                *open = if extent >> 8 == width as u16 { at as u32 + 1 } else { 0 };
            }
            let count = retain_nonzero(isa, &mut self.open[..], [], len);
            outline!(isa, extend_back(isa, *batch, &mut self.open[..count], spans));
        }
    }
}

/// Compares `HALF` bytes on each side. Returns whether any candidate is `AT_EDGE`.
#[inline(always)]
fn compare_around<I: Isa, const HALF: usize, const WHOLE: usize>(
    isa: I,
    batch: Batch,
    candidates: &[u32],
    extents: &mut [u16],
) -> bool {
    let mut any_at_edge = false;
    let base = batch.base.wrapping_sub(HALF);
    for (&candidate, extent) in candidates.iter().zip(extents) {
        let position = base.wrapping_add(candidate::offset(candidate) as usize);
        let distance = candidate::distance(candidate) as usize;
        let Some([here, there]) = pair::<WHOLE>(batch.input, position, distance) else {
            rarely();
            (*extent, any_at_edge) = (AT_EDGE, true);
            continue;
        };
        let (here, there) = (here.as_chunks::<HALF>().0, there.as_chunks().0);
        *extent = (common_suffix(isa, &here[0], &there[0]) << 8
            | common_prefix(isa, &here[1], &there[1])) as u16;
    }
    any_at_edge
}

#[inline(always)]
fn compare_at_edges(batch: &Batch, width: usize, candidates: &[u32], extents: &mut [u16]) {
    for (&candidate, extent) in candidates.iter().zip(extents) {
        if *extent != AT_EDGE {
            continue;
        }
        let position = batch.base + candidate::offset(candidate) as usize;
        let distance = candidate::distance(candidate) as usize;
        *extent = 0;
        if distance <= position {
            let back = run_back(batch.input, position, distance, width);
            *extent = (back << 8 | run_ahead(batch.input, position, distance, width)) as u16;
        }
    }
}

/// Calls `step` on each open span, and again on those for which it returns a whole `STEP`, up to
/// `rounds` times. Returns the spans that are still open.
#[inline(always)]
fn repeat(mut open: &mut [u32], rounds: usize, mut step: impl FnMut(usize) -> usize) -> &[u32] {
    for _ in 0..rounds {
        let mut kept = 0;
        for at in 0..open.len() {
            let number = open[at];
            open[kept] = number;
            kept += step((number as usize - 1) % LIST) / STEP;
        }
        open = &mut open[..kept];
    }
    open
}

#[inline(always)]
fn extend_ahead<I: Isa>(isa: I, batch: Batch, open: &mut [u32], reaches: &mut [u32; LIST]) {
    let (input, base) = (&batch.input[..batch.base + batch.limit()], batch.base);
    let open = repeat(
        open,
        STEPS,
        #[inline(always)]
        |index| step_ahead(isa, input, base, &mut reaches[index]),
    );
    // Following every span to its end could take quadratic time.
    let mut furthest = batch.cursor as u32;
    for &number in open {
        let span = &mut reaches[number as usize - 1];
        if end_of(*span) >= furthest {
            while step_ahead(isa, input, base, span) == STEP {}
            furthest = end_of(*span);
        }
        // Bytes that repeat with a short period and end in a run are all one run.
        let last = pair::<STEP>(input, base + end_of(*span) as usize - STEP, 1);
        if distance_of(*span) <= STEP as u32 && last.is_some_and(|[here, there]| here == there) {
            *span = reach(end_of(*span), 1);
        }
    }
}

#[inline(always)]
fn step_ahead<I: Isa>(isa: I, input: &[u8], base: usize, reach: &mut u32) -> usize {
    let (position, distance) = (base + end_of(*reach) as usize, distance_of(*reach) as usize);
    let more = if let Some([here, there]) = pair::<STEP>(input, position, distance) {
        common_prefix(isa, here, there)
    } else {
        rarely();
        run_ahead(input, position, distance, STEP)
    };
    *reach += (more as u32) << 16;
    more
}

#[inline(always)]
fn extend_back<I: Isa>(isa: I, batch: Batch, open: &mut [u32], spans: &mut Spans) {
    let (starts, reaches) = (&mut *spans.starts, &*spans.reaches);
    repeat(
        open,
        STEPS - 1,
        #[inline(always)]
        |index| {
            let (position, distance) =
                (batch.base + starts[index] as usize, distance_of(reaches[index]) as usize);
            let more = if let Some([here, there]) =
                pair::<STEP>(batch.input, position.wrapping_sub(STEP), distance)
            {
                common_suffix(isa, here, there)
            } else {
                rarely();
                run_back(batch.input, position, distance, STEP)
            };
            starts[index] = starts[index].saturating_sub(more as u32);
            more
        },
    );
}

#[inline(always)]
fn run_ahead(input: &[u8], position: usize, distance: usize, most: usize) -> usize {
    let (here, there) = (&input[position..], &input[position - distance..]);
    let words = here.as_chunks::<8>().0.iter().zip(there.as_chunks::<8>().0);
    let whole = 8 * words.take(most / 8).take_while(|(a, b)| a == b).count();
    let bytes = here[whole..].iter().zip(&there[whole..]);
    whole + bytes.take(most - whole).take_while(|(a, b)| a == b).count()
}

#[inline(always)]
fn run_back(input: &[u8], position: usize, distance: usize, most: usize) -> usize {
    let (here, there) = (&input[..position], &input[..position - distance]);
    let words = here.as_rchunks::<8>().1.iter().rev().zip(there.as_rchunks::<8>().1.iter().rev());
    let whole = 8 * words.take(most / 8).take_while(|(a, b)| a == b).count();
    let bytes =
        here[..here.len() - whole].iter().rev().zip(there[..there.len() - whole].iter().rev());
    whole + bytes.take(most - whole).take_while(|(a, b)| a == b).count()
}

//! Finding how far each candidate matches, in both directions.
//!
//! A loop that compares until bytes differ ends in a mispredicted branch. Here every candidate gets one
//! vector compare in each direction. Those that match to the end of it are listed and get another, and
//! so on, so no branch depends on a length.

use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::MAX_MATCH;

use super::candidate::Candidate;
use crate::array::{AlignedArray, Zeroable};
use crate::batch::{Batch, LIST_LEN};
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::vector::{
    SPARE, Word, cold_path, compared_bytes, retain_new_maxima, retain_nonzero, split,
};

/// How far back the first compare looks.
const BEHIND: usize = 32;
/// How many bytes each compare after the first looks at.
const STEP: usize = 64;
/// After this many steps a match is longer than one token.
const STEPS: usize = MAX_MATCH / STEP;
/// A match that is still open after them spans a distance of up to this.
const MAX_PERIOD: u32 = (STEPS * STEP) as u32;

/// How far a candidate matched in its first compares.
///
/// ```text
/// 15       8 7        0
/// | back    | ahead   |
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Extent(u16);

#[allow(unsafe_code)]
// SAFETY: it holds only a number.
unsafe impl Zeroable for Extent {}

impl Extent {
    /// The candidate is too near an end of the input for a vector.
    const AT_EDGE: Self = Self(u16::MAX);

    #[inline(always)]
    fn new(back: usize, ahead: usize) -> Self {
        Self((back << 8 | ahead) as u16)
    }

    #[inline(always)]
    fn back(self) -> u32 {
        u32::from(self.0 >> 8)
    }

    #[inline(always)]
    fn ahead(self) -> u32 {
        u32::from(self.0 & 0xff)
    }
}

/// What a search's matches are like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expected {
    Short,
    /// The first compare looks twice as far ahead, and they are followed backwards beyond it.
    Long,
    /// Likewise, but they will not be sorted. Each that ends no later than one before it will be
    /// dropped, and so is not followed backwards.
    LongAndUnsorted,
}

/// Turns candidates into matches.
#[derive(Debug, Default)]
pub(super) struct MatchExtender {
    extents: AlignedArray<Extent>,
    /// The matches that may go on, each as its index plus one.
    open: AlignedArray<u32>,
}

impl MatchExtender {
    pub fn heap_size(&self) -> usize {
        self.extents.heap_size() + self.open.heap_size()
    }

    #[inline(always)]
    pub fn extend<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        expected: Expected,
        candidates: &[Candidate],
        matches: &mut MatchList,
    ) {
        let (len, long) = (candidates.len(), expected != Expected::Short);
        let extents = &mut self.extents[..len];
        let width = if long { 64 } else { 32 };
        let any_at_edge = outline!(
            isa,
            match long {
                true => compare_around::<I, 64, { BEHIND + 64 }>(isa, *batch, candidates, extents),
                false => compare_around::<I, 32, { BEHIND + 32 }>(isa, *batch, candidates, extents),
            }
        );
        if any_at_edge {
            outline!(isa, compare_at_edges(batch, width, candidates, extents));
        }
        let (starts, ends, open) =
            (&mut matches.starts[..len], &mut matches.ends[..len], &mut self.open[..len]);
        for at in 0..len {
            let (offset, ahead) = (candidates[at].offset(), extents[at].ahead());
            starts[at] = MatchStart::new(offset.saturating_sub(extents[at].back()));
            ends[at] = MatchEnd::new(offset + ahead, candidates[at].distance());
            open[at] = if ahead == width as u32 { at as u32 + 1 } else { 0 };
        }
        matches.len = len;
        if long {
            close_duplicates(candidates, extents, open);
        }
        let count = retain_nonzero(isa, &mut self.open[..], len);
        outline!(isa, extend_ahead(isa, *batch, &mut self.open, count, &mut matches.ends));
        if long {
            for (at, (open, &extent)) in self.open.iter_mut().zip(&*extents).enumerate() {
                *open = if extent.back() == BEHIND as u32 { at as u32 + 1 } else { 0 };
            }
            let mut count = len;
            let (open, scratch) = self.open.split_at_mut(LIST_LEN / 2);
            if expected == Expected::LongAndUnsorted && len + SPARE <= open.len() {
                scratch[..len].copy_from_slice(Word::as_bits(&mut matches.ends[..len]));
                count = retain_new_maxima(isa, scratch, open, len, 0, MatchEnd::DISTANCE_BITS);
            }
            count = retain_nonzero(isa, &mut self.open[..], count);
            outline!(isa, extend_back(isa, *batch, &mut self.open, count, matches));
        }
    }
}

/// Closes each match that one of the two before it has run into at the same distance. That one goes on
/// for both. In logs, four in ten of the open matches are such duplicates.
#[inline(always)]
fn close_duplicates(candidates: &[Candidate], extents: &[Extent], open: &mut [u32]) {
    for back in 1..candidates.len().min(3) {
        let pairs = candidates[back..].iter().zip(candidates).zip(extents);
        for (open, ((later, &earlier), extent)) in open[back..].iter_mut().zip(pairs) {
            *open = if later.offset_after(earlier) < extent.ahead() { 0 } else { *open };
        }
    }
}

/// Compares `BEHIND` bytes before each candidate and `AHEAD` from it on. Returns whether any candidate is `AT_EDGE`.
#[inline(always)]
fn compare_around<I: Isa, const AHEAD: usize, const WHOLE: usize>(
    isa: I,
    batch: Batch,
    candidates: &[Candidate],
    extents: &mut [Extent],
) -> bool {
    let mut any_at_edge = false;
    let base = batch.base.wrapping_sub(BEHIND);
    for (&candidate, extent) in candidates.iter().zip(extents) {
        let position = base.wrapping_add(candidate.offset() as usize);
        let distance = candidate.distance() as usize;
        let Some([here, there]) = compared_bytes::<WHOLE>(batch.input, position, distance) else {
            cold_path();
            (*extent, any_at_edge) = (Extent::AT_EDGE, true);
            continue;
        };
        let (here, there) = (split::<BEHIND, AHEAD>(here), split(there));
        *extent =
            Extent::new(isa.common_suffix(here.0, there.0), isa.common_prefix(here.1, there.1));
    }
    any_at_edge
}

#[inline(always)]
fn compare_at_edges(batch: &Batch, width: usize, candidates: &[Candidate], extents: &mut [Extent]) {
    for (&candidate, extent) in candidates.iter().zip(extents) {
        if *extent != Extent::AT_EDGE {
            continue;
        }
        let position = batch.base + candidate.offset() as usize;
        let distance = candidate.distance() as usize;
        *extent = Extent::new(0, 0);
        if distance <= position {
            let back = run_back(batch.input, position, distance, BEHIND);
            *extent = Extent::new(back, run_ahead(batch.input, position, distance, width));
        }
    }
}

/// Calls `step` on each open match, and again on those for which it returns a whole `STEP`, up to
/// `rounds` times. Returns the matches that are still open.
#[inline(always)]
fn repeat<I: Isa>(
    isa: I,
    open: &mut [u32; LIST_LEN],
    mut len: usize,
    rounds: usize,
    mut step: impl FnMut(usize) -> usize,
) -> &[u32] {
    for _ in 0..rounds {
        for number in &mut open[..len] {
            let more = step((*number as usize - 1) % LIST_LEN);
            *number &= ((more / STEP) as u32).wrapping_neg();
        }
        len = retain_nonzero(isa, open, len);
    }
    &open[..len]
}

#[inline(always)]
fn extend_ahead<I: Isa>(
    isa: I,
    batch: Batch,
    open: &mut [u32; LIST_LEN],
    len: usize,
    ends: &mut [MatchEnd; LIST_LEN],
) {
    let (input, base) = (&batch.input[..batch.base + batch.limit()], batch.base);
    let open = repeat(
        isa,
        open,
        len,
        STEPS,
        #[inline(always)]
        |index| step_ahead(isa, input, base, &mut ends[index]),
    );
    // Following every match to its end could take quadratic time.
    let mut furthest = batch.cursor as u32;
    for &number in open {
        let end = &mut ends[number as usize - 1];
        if end.offset() >= furthest {
            while step_ahead(isa, input, base, end) == STEP {}
            furthest = end.offset();
        }
        if end.distance() <= MAX_PERIOD {
            let period =
                least_period(&input[..base + end.offset() as usize], end.distance() as usize);
            *end = MatchEnd::new(end.offset(), period as u32);
        }
    }
}

/// The shortest period of `bytes`, whose last two stretches of `period` bytes are the same. A match that
/// overlaps its source is as good at that distance, which has fewer extra bits.
#[inline(always)]
fn least_period(bytes: &[u8], period: usize) -> usize {
    let both = &bytes[bytes.len() - 2 * period..];
    let repeats = |&step: &usize| both[step] == both[0] && both[step..][..period] == both[..period];
    (1..=period / 2).find(repeats).unwrap_or(period)
}

#[inline(always)]
fn step_ahead<I: Isa>(isa: I, input: &[u8], base: usize, end: &mut MatchEnd) -> usize {
    let (position, distance) = (base + end.offset() as usize, end.distance() as usize);
    let more = if let Some([here, there]) = compared_bytes::<STEP>(input, position, distance) {
        isa.common_prefix(here, there)
    } else {
        cold_path();
        run_ahead(input, position, distance, STEP)
    };
    *end = end.extended(more as u32);
    more
}

#[inline(always)]
fn extend_back<I: Isa>(
    isa: I,
    batch: Batch,
    open: &mut [u32; LIST_LEN],
    len: usize,
    matches: &mut MatchList,
) {
    let (starts, ends) = (&mut *matches.starts, &*matches.ends);
    repeat(
        isa,
        open,
        len,
        STEPS - 1,
        #[inline(always)]
        |index| {
            let (position, distance) =
                (batch.base + starts[index].offset() as usize, ends[index].distance() as usize);
            let more = if let Some([here, there]) =
                compared_bytes::<STEP>(batch.input, position.wrapping_sub(STEP), distance)
            {
                isa.common_suffix(here, there)
            } else {
                cold_path();
                run_back(batch.input, position, distance, STEP)
            };
            starts[index] = MatchStart::new(starts[index].offset().saturating_sub(more as u32));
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

//! The quickest way to find matches: look for one only where the last one ended.
//!
//! That is zlib's `deflate_fast`, which mostly waits: each look-up needs the length of the match
//! before it, and ends in a hard branch. Here a *span* of the input is cut into four *lanes*, each with
//! its own hash table, and one loop takes a step in all of them, so that their waits overlap.
//!
//! A step has no branch on the data. It looks up three positions, takes the first that has a candidate
//! (or else the last distance), compares 64 bytes ahead and 32 behind, notes the result and moves on.
//! If all 64 were equal, the next step goes on with that match. Growing backwards recovers the bytes
//! that were stepped over. Each batch then turns the steps that fall in it into a list of matches.
//!
//! The work is per step, so this beats the passes of `find` only where matches are long.

use core::hint::select_unpredictable;
use core::ops::Range;

use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::WINDOW;
use hzip_freq::{SymbolCounts, Token};

use crate::array::{AlignedArray, Zeroable};
use crate::batch::Batch;
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::vector::{cold_path, compared_bytes, retain_nonzero, split};

const LANES: usize = 4;
/// The most bytes that the lanes share.
const SPAN: usize = 1 << 20;
/// A lane whose steps are shorter on average holds data for another plan, and is left unfinished.
const LEAST_MEAN_STEP: usize = 8;
const MAX_STEPS: usize = SPAN / LANES / LEAST_MEAN_STEP;
/// How many steps are taken between checks for the end.
const ROUND: usize = 64;
const TABLE_BITS: u32 = 12;
/// One position in this many of the window before a lane is hashed, so that it does not start cold.
const PRIMING_STRIDE: usize = 16;
/// Where seven bytes are hashed and looked up in a step.
const PROBES: [usize; 3] = [0, 2, 4];
/// The least that a step moves on by. It is odd, so that the next probes fall between.
const LEAST_STEP: usize = 5;
/// A step that matches fewer bytes ahead is a miss.
const SHORTEST: u8 = 3;
/// How many bytes a step compares before its position, and from it on.
const BEHIND: usize = 32;
const AHEAD: usize = 64;
const TOO_FAR: u32 = WINDOW as u32 + 1;

/// Each entry is a position plus more bits of its hash, so a collision looks like a distance
/// outside the window.
type Heads = [u32; 1 << TABLE_BITS];

/// Room for a lane's steps, and a few rounds more to keep the lists out of one another's cache sets.
const CAPACITY: usize = MAX_STEPS + 5 * ROUND;

/// What each step of a lane found: at a position, so many bytes behind and ahead are the same as those
/// at a distance.
#[derive(Clone, Copy, Debug)]
struct Steps {
    positions: [u32; CAPACITY],
    distances: [u16; CAPACITY],
    behind: [u8; CAPACITY],
    ahead: [u8; CAPACITY],
}

#[allow(unsafe_code)]
// SAFETY: it holds only numbers.
unsafe impl Zeroable for Steps {}

/// Where a lane stands between two steps.
#[derive(Clone, Copy, Debug, Default)]
struct Lane {
    position: usize,
    end: usize,
    distance: u32,
    /// Only nearer candidates are taken, so it is zero while a match goes on.
    too_far: u32,
}

#[derive(Debug, Default)]
pub(crate) struct GreedyFinder {
    heads: AlignedArray<Heads, LANES>,
    steps: AlignedArray<Steps, LANES>,
    /// How many steps each lane has taken.
    step_count: usize,
    /// Positions in `lanes` and `steps` count from here.
    origin: usize,
    span: Range<usize>,
    lanes: [Lane; LANES],
}

impl GreedyFinder {
    pub fn reset(&mut self) {
        self.span = 0..0;
    }

    pub fn heap_size(&self) -> usize {
        self.heads.heap_size() + self.steps.heap_size()
    }

    /// Whether the matches with these `counts` are mostly runs. It writes those poorly: at distance 2,
    /// and never as copies of earlier runs.
    #[inline(always)]
    pub fn found_mostly_runs(counts: &SymbolCounts) -> bool {
        2 * counts.0[Token::distance(2).symbol()] > counts.matches()
    }

    /// Lists the matches of `batch`. Returns false if a lane gave up before it was through. It searches
    /// beyond the batch only if the data `is_proven` to suit it.
    #[inline(always)]
    pub fn find<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        is_proven: bool,
        matches: &mut MatchList,
    ) -> bool {
        if self.span.end < batch.base + batch.end {
            let start = batch.base + batch.first;
            let len = if is_proven { SPAN } else { batch.len() };
            self.span = start..batch.input.len().min(start + len);
            outline!(isa, self.search_span(isa, batch.input));
        }
        let base = batch.base - self.origin;
        let (mut first, mut len) = (base + batch.first, 0);
        for (lane, steps) in self.lanes.iter().zip(&*self.steps) {
            let end = lane.end.min(base + batch.end);
            if first >= end {
                continue;
            }
            if lane.position < end {
                return false;
            }
            let positions = &steps.positions[..self.step_count];
            let [from, to] = [first, end].map(|at| positions.partition_point(|&p| p < at as u32));
            steps.list(from..to, base as u32, &mut matches.starts[len..], &mut matches.ends[len..]);
            (first, len) = (end, len + to - from);
        }
        retain_nonzero(isa, &mut matches.starts[..], len);
        matches.len = retain_nonzero(isa, &mut matches.ends[..], len);
        true
    }

    #[inline(always)]
    fn search_span<I: Isa>(&mut self, isa: I, input: &[u8]) {
        self.origin = self.span.start.saturating_sub(WINDOW + BEHIND);
        let (input, start) = (&input[self.origin..], self.span.start - self.origin);
        let last = input.len().saturating_sub(LEAST_STEP + AHEAD);
        for (index, (lane, heads)) in self.lanes.iter_mut().zip(&mut *self.heads).enumerate() {
            // No match starts at offset zero, which `list` uses for none.
            let cut =
                |index: usize| (start + self.span.len() * index / LANES).min(last).max(BEHIND + 1);
            *lane =
                Lane { position: cut(index), end: cut(index + 1), distance: 1, too_far: TOO_FAR };
            heads.fill(0);
            let window = lane.position.saturating_sub(WINDOW)..lane.position.min(last);
            for position in window.step_by(PRIMING_STRIDE) {
                enter(heads, &input[position..], position);
            }
        }
        self.step_count = 0;
        let most = self.span.len().div_ceil(LANES * LEAST_MEAN_STEP);
        while self.step_count < most && self.lanes.iter().any(|lane| lane.position < lane.end) {
            outline!(isa, self.take_round(isa, input));
        }
    }

    /// Takes `ROUND` steps in each lane. One that is through stays at its end.
    #[inline(always)]
    fn take_round<I: Isa>(&mut self, isa: I, input: &[u8]) {
        let (mut lanes, heads, steps) = (self.lanes, &mut *self.heads, &mut *self.steps);
        // It is less already. Saying so spares the bounds checks.
        let first = self.step_count % MAX_STEPS;
        for step in first..first + ROUND {
            // A CPU looks only so far ahead, so all lanes probe before any of them compares.
            for index in 0..LANES {
                lanes[index].probe(&mut heads[index], input);
            }
            for index in 0..LANES {
                lanes[index].compare(isa, input, &mut steps[index], step);
            }
        }
        (self.lanes, self.step_count) = (lanes, first + ROUND);
    }
}

impl Lane {
    /// Enters the probes, and moves to the first that has a candidate.
    #[inline(always)]
    fn probe(&mut self, heads: &mut Heads, input: &[u8]) {
        let at = self.position;
        let [bytes, _] = compared_bytes::<{ PROBES[2] + 8 }>(input, at, 0).expect("a step fits");
        let mut candidates = [0; PROBES.len()];
        for (candidate, probe) in candidates.iter_mut().zip(PROBES) {
            *candidate = enter(heads, &bytes[probe..], at + probe);
        }
        // In a run the second probe finds the first, which is better than an earlier run.
        let is_run = candidates[1] <= PROBES[1] as u32;
        candidates[0] = select_unpredictable(is_run, u32::MAX, candidates[0]);
        for (&candidate, &probe) in candidates.iter().zip(&PROBES).rev() {
            let is_near = candidate < self.too_far;
            self.distance = select_unpredictable(is_near, candidate, self.distance);
            self.position = select_unpredictable(is_near, at + probe, self.position);
        }
    }

    /// Notes how far the candidate matches, and moves past it.
    #[inline(always)]
    fn compare<I: Isa>(&mut self, isa: I, input: &[u8], steps: &mut Steps, step: usize) {
        let (from, distance) = (self.position - BEHIND, self.distance as usize);
        let (mut behind, mut ahead) = (0, 0);
        // A collision can give any distance, zero too.
        if distance > 0
            && let Some([here, there]) = compared_bytes::<{ BEHIND + AHEAD }>(input, from, distance)
        {
            let (here, there) = (split::<BEHIND, AHEAD>(here), split(there));
            ahead = isa.common_prefix(here.1, there.1);
            behind = isa.common_suffix(here.0, there.0);
        } else {
            cold_path();
        }
        steps.positions[step] = self.position as u32;
        steps.distances[step] = distance as u16;
        steps.behind[step] = behind as u8;
        steps.ahead[step] = ahead as u8;
        self.too_far = select_unpredictable(ahead == AHEAD, 0, TOO_FAR);
        self.position = self.end.min(self.position + ahead.max(LEAST_STEP));
    }
}

impl Steps {
    /// Writes a start and an end for each step in `range`, as offsets from `base`. Where one match
    /// takes several steps, all but its first start and its last end are zero, as are those of most misses.
    #[inline(always)]
    fn list(
        &self,
        range: Range<usize>,
        base: u32,
        starts: &mut [MatchStart],
        ends: &mut [MatchEnd],
    ) {
        let (from, len) = (range.start, range.len());
        let (positions, distances) =
            (&self.positions[from..][..len], &self.distances[from..][..len]);
        let (behind, ahead) = (&self.behind[from..][..len], &self.ahead[from..][..len]);
        let (starts, ends) = (&mut starts[..len], &mut ends[..len]);
        let Some(last) = len.checked_sub(1) else { return };
        for at in 0..len {
            let offset = positions[at] - base;
            starts[at] = MatchStart::new(offset - u32::from(behind[at]));
            ends[at] = MatchEnd::new(offset + u32::from(ahead[at]), distances[at].into());
        }
        let (last_end, goes_on) = (ends[last], |ahead: u8| usize::from(ahead) == AHEAD);
        let lists = starts[1..].iter_mut().zip(&mut ends[1..]);
        for ((start, end), (&before, &ahead)) in lists.zip(ahead.iter().zip(&ahead[1..])) {
            let is_miss = !goes_on(before) & (ahead < SHORTEST);
            *start = select_unpredictable(goes_on(before) | is_miss, MatchStart::new(0), *start);
            *end = select_unpredictable(goes_on(ahead) | is_miss, MatchEnd::NONE, *end);
        }
        if goes_on(ahead[0]) {
            ends[0] = MatchEnd::NONE;
        }
        if goes_on(ahead[last]) {
            ends[last] = last_end;
        }
    }
}

/// The shift pushes the eighth byte out of the product.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15 << 8;

/// Enters the `position` of `bytes`, and returns its distance from the last with its hash.
#[inline(always)]
fn enter(heads: &mut Heads, bytes: &[u8], position: usize) -> u32 {
    let word = u64::from_le_bytes(*bytes.first_chunk().expect("a word follows"));
    let hash = word.wrapping_mul(MULTIPLIER);
    let entry = ((hash >> 16) as u32).wrapping_add(position as u32);
    let head = &mut heads[(hash >> (64 - TABLE_BITS)) as usize];
    entry.wrapping_sub(core::mem::replace(head, entry))
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use hzip_cpu::{Cpu, Kernel};

    use super::*;
    use crate::batch::{BATCH, MAX_BATCH};

    /// Checks every match of an input against its bytes, in batches of a length, and tells which were searched.
    struct Check<'a>(&'a [u8], usize);

    impl Kernel for Check<'_> {
        type Output = Vec<bool>;

        #[inline(always)]
        fn run<I: Isa>(self, isa: I) -> Vec<bool> {
            let (mut finder, mut matches) = (GreedyFinder::default(), MatchList::default());
            let mut verdicts = Vec::new();
            for from in (0..self.0.len()).step_by(self.1) {
                let batch = Batch::new(self.0, from, from, self.1);
                matches.len = 0;
                verdicts.push(finder.find(isa, &batch, from > 0, &mut matches));
                for (start, end) in matches.starts().iter().zip(matches.ends()) {
                    let [start, distance, end] =
                        [start.offset(), end.distance(), end.offset()].map(|n| n as usize);
                    assert!((1..=WINDOW).contains(&distance) || start == end);
                    let (start, end) = (batch.base + start, batch.base + end);
                    assert_eq!(self.0[start..end], self.0[start - distance..end - distance]);
                }
            }
            verdicts
        }
    }

    #[test]
    fn a_word_whose_entry_equals_an_empty_one_is_not_a_match_with_itself() {
        // Newton's method inverts an odd number. The word's hash then cancels its position.
        let (odd, position) = (MULTIPLIER >> 8, BEHIND + 1);
        let inverse =
            (0..6).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
        let hash = 0xabc << 52 | u64::from((position as u32).wrapping_neg()) << 16;
        let word = (hash >> 8).wrapping_mul(inverse).to_le_bytes();
        assert_eq!(enter(&mut [0; _], &word, position), 0);
        let mut input = [b'-'; 4096];
        input[position..][..8].copy_from_slice(&word);
        assert_eq!(Cpu::detect().run(Check(&input, BATCH)), [true]);
    }

    #[test]
    fn inputs_of_any_length_give_true_matches() {
        let text: Vec<u8> = (0..BATCH + 300).map(|at| (at % 37 + at / 1000) as u8).collect();
        for len in (1..200).chain(BATCH - 2..text.len()) {
            assert!(Cpu::detect().run(Check(&text[..len], BATCH)).iter().all(|&searched| searched));
        }
    }

    #[test]
    fn a_long_batch_may_cross_the_end_of_a_span() {
        let text: Vec<u8> = (0..2 * SPAN).map(|at| (at % 37 + at / 1000) as u8).collect();
        assert!(Cpu::detect().run(Check(&text, MAX_BATCH)).iter().all(|&searched| searched));
    }

    #[test]
    fn a_lane_of_noise_is_given_up_and_the_others_are_not() {
        let mut input = alloc::vec![0; BATCH + SPAN];
        let noise = BATCH + SPAN / LANES..BATCH + 2 * SPAN / LANES;
        let mut state = 1u32;
        for byte in &mut input[noise.clone()] {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            *byte = (state >> 24) as u8;
        }
        let verdicts = Cpu::detect().run(Check(&input, BATCH));
        let (before, after) = (noise.start / BATCH, noise.end / BATCH);
        assert!(!verdicts[after - 1]);
        assert!(verdicts[..before].iter().chain(&verdicts[after..]).all(|&searched| searched));
    }
}

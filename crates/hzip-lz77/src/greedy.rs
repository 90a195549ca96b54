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
//! The work is per step, so this beats the passes of `find` only where matches are long. It also needs
//! a long window with much input waiting. Where there is none, the plan's searches run in its place.
#![allow(unsafe_code)]

use core::hint::select_unpredictable;
use core::ops::Range;

use hzip_cpu::lists::{cold_path, retain_nonzero};
use hzip_cpu::memory::{Allocator, Array, OutOfMemory};
use hzip_cpu::{Isa, outline, zeroable};
use hzip_freq::alphabet::WINDOW;

use crate::batch::{Batch, MAX_BATCH};
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::window::Window;

const LANES: usize = 4;
/// The fewest and the most bytes that the lanes share. Each starts with a table that is nearly empty.
const SPAN: Range<usize> = 2 * MAX_BATCH..512 << 10;
/// A lane whose steps are shorter on average holds data for another plan, and is left unfinished.
const LEAST_MEAN_STEP: usize = 8;
const MAX_STEPS: usize = SPAN.end / LANES / LEAST_MEAN_STEP;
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

zeroable! {
    /// A lane's table, and what each of its steps found: at a position, so many bytes behind and ahead are
    /// the same as those at a distance.
    struct Steps {
        heads: Heads,
        positions: [u32; CAPACITY],
        distances: [u16; CAPACITY],
        behind: [u8; CAPACITY],
        ahead: [u8; CAPACITY],
    }
}

/// Where a lane stands between two steps.
#[derive(Clone, Copy, Debug, Default)]
struct Lane {
    position: usize,
    end: usize,
    distance: u32,
    /// Only nearer candidates are taken, so it is zero while a match goes on.
    too_far: u32,
}

#[derive(Debug)]
pub(crate) struct GreedyFinder {
    steps: Array<Steps>,
    /// How many steps each lane has taken.
    step_count: usize,
    /// Where the span ends. The lanes may stop a little before.
    span_end: usize,
    lanes: [Lane; LANES],
}

impl GreedyFinder {
    pub fn new(allocator: Allocator) -> Self {
        Self { steps: Array::new(allocator), step_count: 0, span_end: 0, lanes: Default::default() }
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self { steps: self.steps.try_clone_in(allocator)?, ..*self })
    }

    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.steps.reserve(LANES)
    }

    pub fn heap_size(&self) -> usize {
        self.steps.heap_size()
    }

    /// Forgets its span, when the window's bytes change places.
    pub fn forget(&mut self) {
        self.span_end = 0;
    }

    /// Whether it can search the batch at a `range` of the window: if that is in its span, or starts a new one.
    pub fn covers(&self, window: &Window, range: Range<usize>) -> bool {
        range.end <= self.span_end || window.len() - range.start > SPAN.start
    }

    /// Lists the matches of a batch that it covers. Returns false if a lane gave up before it was through.
    /// If the window `is_full`, its last bytes will move before they are parsed, and so stay out of a span.
    #[inline(always)]
    pub fn find<I: Isa>(
        &mut self,
        isa: I,
        window: &Window,
        is_full: bool,
        batch: &Batch,
        matches: &mut MatchList,
    ) -> bool {
        let origin = window.index(batch.origin);
        let (mut first, mut len) = (origin + batch.first, 0);
        if self.span_end < origin + batch.end {
            let len = SPAN.end.min(window.len() - first);
            self.span_end = first + if is_full { len - len % MAX_BATCH } else { len };
            outline!(isa, self.search_span(isa, window.bytes(), first..self.span_end));
        }
        for (lane, steps) in self.lanes.iter().zip(&*self.steps) {
            let end = lane.end.min(origin + batch.end);
            if first >= end {
                continue;
            }
            if lane.position < end {
                return false;
            }
            let positions = &steps.positions[..self.step_count];
            let [from, to] = [first, end].map(|at| positions.partition_point(|&p| p < at as u32));
            steps.list(
                from..to,
                origin as u32,
                &mut matches.starts[len..],
                &mut matches.ends[len..],
            );
            (first, len) = (end, len + to - from);
        }
        retain_nonzero(isa, &mut matches.starts[..], len);
        matches.len = retain_nonzero(isa, &mut matches.ends[..], len);
        true
    }

    #[inline(always)]
    fn search_span<I: Isa>(&mut self, isa: I, input: &[u8], span: Range<usize>) {
        self.steps.resize(LANES);
        for (index, (lane, steps)) in self.lanes.iter_mut().zip(&mut *self.steps).enumerate() {
            // No match starts at offset zero, which `list` uses for none.
            let cut = |index: usize| {
                (span.start + span.len() * index / LANES)
                    .clamp(BEHIND + 1, input.len() - LEAST_STEP - AHEAD)
            };
            *lane =
                Lane { position: cut(index), end: cut(index + 1), distance: 1, too_far: TOO_FAR };
            steps.heads.fill(0);
            let window = lane.position.saturating_sub(WINDOW)..lane.position;
            for position in window.step_by(PRIMING_STRIDE) {
                enter(&mut steps.heads, &input[position..], position);
            }
        }
        self.step_count = 0;
        let most = span.len().div_ceil(LANES * LEAST_MEAN_STEP);
        while self.step_count < most && self.lanes.iter().any(|lane| lane.position < lane.end) {
            outline!(isa, self.take_round(isa, input));
        }
    }

    /// Takes `ROUND` steps in each lane. One that is through stays at its end.
    #[inline(always)]
    fn take_round<I: Isa>(&mut self, isa: I, input: &[u8]) {
        let (mut lanes, steps) =
            (self.lanes, self.steps.first_chunk_mut::<LANES>().expect("there are lanes"));
        assert!(lanes.iter().all(|lane| lane.is_within(input)));
        // It is less already. Saying so spares the bounds checks.
        let first = self.step_count % MAX_STEPS;
        for step in first..first + ROUND {
            // SAFETY: the lanes are within the input, and each whole step keeps them so.
            unsafe {
                // A CPU looks only so far ahead, so all lanes probe before any of them compares.
                for index in 0..LANES {
                    lanes[index].probe(&mut steps[index].heads, input);
                }
                for index in 0..LANES {
                    lanes[index].compare(isa, input, &mut steps[index], step);
                }
            }
        }
        (self.lanes, self.step_count) = (lanes, first + ROUND);
    }
}

impl Lane {
    /// Whether `input` has all that its next step reads. Checking each read would take a tenth of a step.
    fn is_within(&self, input: &[u8]) -> bool {
        (BEHIND..=self.end).contains(&self.position) && self.end + PROBES[2] + AHEAD <= input.len()
    }

    /// Enters the probes, and moves to the first that has a candidate.
    ///
    /// # Safety
    /// The lane is within `input`.
    #[inline(always)]
    unsafe fn probe(&mut self, heads: &mut Heads, input: &[u8]) {
        let at = self.position;
        // SAFETY: more than `AHEAD` bytes follow.
        let bytes = unsafe { input.get_unchecked(at..at + AHEAD) };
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

    /// Notes how far the candidate matches, and moves past it, though not past the lane's end.
    ///
    /// # Safety
    /// The lane was within `input` before its last probe.
    #[inline(always)]
    unsafe fn compare<I: Isa>(&mut self, isa: I, input: &[u8], steps: &mut Steps, step: usize) {
        let (from, distance) = (self.position - BEHIND, self.distance as usize);
        let (mut behind, mut ahead) = (0, 0);
        // A collision can give any distance, zero too.
        if distance.wrapping_sub(1) < from {
            let [here, there] = [from, from - distance].map(|from| {
                // SAFETY: a probe moves on by no more than the input has to spare, and the source is earlier.
                let bytes = unsafe { input.get_unchecked(from..from + BEHIND + AHEAD) };
                bytes
                    .first_chunk::<BEHIND>()
                    .zip(bytes.last_chunk::<AHEAD>())
                    .expect("they hold both")
            });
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
    use std::vec::Vec;

    use hzip_cpu::{Cpu, Kernel};

    use super::*;

    /// Checks every match of a span against its bytes, and tells which batches were searched.
    struct Check<'a>(&'a [u8]);

    impl Kernel for Check<'_> {
        type Output = Vec<bool>;

        #[inline(always)]
        fn run<I: Isa>(self, isa: I) -> Vec<bool> {
            let (mut finder, mut window) =
                (GreedyFinder::new(Allocator::GLOBAL), Window::new(Allocator::GLOBAL));
            let matches = &mut Array::<MatchList>::zeroed(1, Allocator::GLOBAL).unwrap()[0];
            finder.reserve().and(window.reserve(self.0.len(), 0)).unwrap();
            window.append(self.0.len()).copy_from_slice(self.0);
            let check = |from| {
                let batch = Batch::new(&window, from..from + MAX_BATCH, from);
                let is_searched = finder.find(isa, &window, true, &batch, matches);
                for (start, end) in
                    matches.starts().iter().zip(matches.ends()).filter(|_| is_searched)
                {
                    let [start, distance, end] =
                        [start.offset(), end.distance(), end.offset()].map(|n| n as usize);
                    assert!((1..=WINDOW).contains(&distance) || start == end);
                    assert_eq!(
                        batch.bytes()[start..end],
                        batch.bytes()[start - distance..end - distance]
                    );
                }
                is_searched
            };
            (0..16 * MAX_BATCH).step_by(MAX_BATCH).map(check).collect()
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
        let mut input = std::vec![b'-'; SPAN.end + WINDOW];
        input[position..][..8].copy_from_slice(&word);
        assert_eq!(Cpu::detect().run(Check(&input)), [true; 16]);
    }

    #[test]
    fn a_lane_of_noise_is_given_up_and_the_others_are_not() {
        let mut input: Vec<u8> =
            (0..SPAN.end + WINDOW).map(|at| (at % 37 + at / 1000) as u8).collect();
        fastrand::Rng::with_seed(1).fill(&mut input[4 * MAX_BATCH..8 * MAX_BATCH]);
        let verdicts = Cpu::detect().run(Check(&input));
        assert!(!verdicts[7] && verdicts[..4] == [true; 4] && verdicts[8..] == [true; 8]);
    }
}

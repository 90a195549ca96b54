//! Eight lanes in general registers, on every CPU.
//!
//! The lanes take their steps in turn, so that the table look-ups of one overlap those of the others.
//! Each records its steps, and marks its position before every group of them. Afterwards the cursor
//! uses the marks to meet each lane, and the steps from there on are finished as tokens.
#![allow(unsafe_code)]

#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod avx2;
mod portable;
mod steps;

use super::cursor::{Cursor, Halt};
use super::entry::Entry;
use super::tables::Lookup;
use crate::bits::{end_of, peek};
use crate::prefetch::{prefetch, prefetch_to_write};
use crate::token::Token;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
use avx2::run_group;
use hzip_cpu::{Isa, Kernel};
#[cfg(not(all(target_arch = "x86_64", target_pointer_width = "64")))]
use portable::run_group;
use steps::{GROUP, GROUPS, LANES, LaneSteps};

const STEPS: usize = GROUPS * GROUP;
/// The most tokens that the lanes give in a round.
pub const ROUND_TOKENS: usize = LANES * STEPS;
/// The input that a lane may read in one group, in bits.
const GROUP_REACH: u64 = GROUP as u64 * Token::BITS_MASK as u64 + u64::BITS as u64;
/// Lanes this far apart start in step where all codewords have 2, 3, 4, 6 or 8 bits.
const SPACING_UNIT: u64 = 24;
/// This much at the end of the input is copied, so that lanes can read past it.
const TAIL_LEN: usize = 12 << 10;
const TAIL_PADDING: usize = 512;
/// How much of a mapped file one page fault brings in.
const FAULT_LEN: usize = 64 << 10;
/// How far ahead input is prefetched: more than most rounds cover.
const PREFETCH_AHEAD: usize = 16 << 10;
/// More input than the lanes usually read in a group.
const PREFETCH_LEN: usize = 384;
/// With less input than this, in bits, joining the lanes costs more than they save.
pub const MIN_ROUND_BITS: u64 = LANES as u64 * 300;

/// What the lanes read in the latest round.
struct Round {
    steps: LaneSteps,
    /// The position that marks count from.
    origin: u64,
    /// Where each lane stood before each group, and after the last.
    marks: [[u64; LANES]; GROUPS + 1],
    groups: usize,
    /// Which lanes met a stop. They go on after it, since it may be nonsense.
    stopped: [bool; LANES],
}

/// The lanes' memory.
pub struct ScalarLanes {
    round: Round,
    /// The end of the input, with zeros after it.
    tail: [u8; TAIL_LEN + TAIL_PADDING],
    /// The bits that a full round of the latest density would take in each lane.
    full_spacing: u64,
    /// The stretch of [`FAULT_LEN`] addresses that was touched last.
    touched: usize,
}

impl ScalarLanes {
    /// Prefetching skips pages that are not mapped yet, so those are touched in good time.
    #[inline(always)]
    fn touch_ahead(&mut self, rest: &[u8]) {
        let Some(byte) = rest.get(FAULT_LEN / 2) else { return };
        let stretch = core::ptr::from_ref(byte).addr() / FAULT_LEN;
        if core::mem::replace(&mut self.touched, stretch) != stretch {
            core::hint::black_box(*byte);
        }
    }

    /// Moves `cursor` on by about `bits`, or by as much of that as one round holds.
    #[inline(always)]
    pub fn round<I: Isa>(&mut self, isa: I, cursor: &mut Cursor, bits: u64) -> Result<(), Halt> {
        let spacing = (bits / LANES as u64).min(self.full_spacing.max(2 * STEPS as u64));
        let spacing = spacing / SPACING_UNIT * SPACING_UNIT;
        let Cursor { lookup, input, position, .. } = *cursor;
        let (rest, start) = (&input[(position / 8) as usize..], position % 8);
        self.touch_ahead(rest);
        let input = if rest.len() > TAIL_LEN {
            rest
        } else {
            // Lanes that are quick may run on past the end, while the others finish.
            self.tail[..rest.len()].copy_from_slice(rest);
            self.tail[rest.len()..][..TAIL_PADDING].fill(0);
            &self.tail[..rest.len() + TAIL_PADDING]
        };

        self.round.origin = position - start;
        isa.run(Run {
            round: &mut self.round,
            lookup,
            input,
            start,
            spacing,
            cold_tokens: cursor.tokens.cold_end(),
        });

        let Round { marks, groups, .. } = &self.round;
        if *groups == 0 {
            return cursor.step();
        }
        // A quarter of the steps is left spare, for a lane whose tokens are shorter.
        self.full_spacing = (marks[*groups][0] - start) * (GROUPS as u64 * 3 / 4) / *groups as u64;
        for lane in 0..LANES {
            cursor.run_to(isa, self.round.mark(0, lane))?;
            if let Some(step) = self.round.meet(lane, cursor)? {
                self.round.hand_over(isa, lane, step, cursor)?;
            }
        }
        Ok(())
    }
}

impl Round {
    /// The position in the input where `lane` stood before `group`.
    #[inline(always)]
    fn mark(&self, group: usize, lane: usize) -> u64 {
        self.origin + self.marks[group][lane]
    }

    /// Moves `cursor` on until it stands where `lane` stood, and returns before which step.
    #[inline(always)]
    fn meet(&self, lane: usize, cursor: &mut Cursor) -> Result<Option<usize>, Halt> {
        // The cursor is seldom far past the lane's start.
        let mut group = 0;
        while group < self.groups && self.mark(group + 1, lane) <= cursor.position {
            group += 1;
        }
        let bits_of = |step: usize| self.steps.0[lane].entry(step).bits().into();
        cursor.meet(self.mark(group, lane), group * GROUP..self.groups * GROUP, bits_of)
    }

    /// Gives `cursor` the tokens of `lane` from `step` on, up to the first stop.
    #[inline(always)]
    fn hand_over(
        &self,
        isa: impl Isa,
        lane: usize,
        step: usize,
        cursor: &mut Cursor,
    ) -> Result<(), Halt> {
        let (steps, taken) = (&self.steps.0[lane], self.groups * GROUP);
        let (mut kept, mut end) = (step..taken, self.mark(self.groups, lane));
        if self.stopped[lane] {
            kept.end = steps.first_stop(step..taken);
            let bits = steps.entries[kept.clone()].iter().map(|&entry| Entry(entry).bits());
            end = cursor.position + u64::from(bits.sum::<u32>());
        }
        while end > end_of(cursor.input) {
            kept.end -= 1;
            end -= u64::from(steps.entry(kept.end).bits());
        }
        if kept.len() > cursor.tokens.room() {
            return Err(Halt::TokensFull);
        }
        steps.append_to(isa, cursor.tokens, kept.clone());
        cursor.position = end;
        if kept.end < taken { cursor.step() } else { Ok(()) }
    }
}

/// Runs the lanes until each has passed the start of the next.
struct Run<'a> {
    round: &'a mut Round,
    lookup: Lookup<'a>,
    input: &'a [u8],
    start: u64,
    spacing: u64,
    /// Where the tokens will go, if that is not likely to be in cache.
    cold_tokens: Option<*const u32>,
}

impl Kernel for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { round, lookup, input, start, spacing, cold_tokens } = self;
        round.marks[0] = core::array::from_fn(|lane| start + lane as u64 * spacing);
        let goals = round.marks[0].map(|position| position + spacing);
        let mut positions = round.marks[0];
        round.stopped = [false; LANES];
        for group in 0..=GROUPS {
            (round.groups, round.marks[group]) = (group, positions);
            let behind = (0..LANES - 1).filter(|&lane| positions[lane] < goals[lane]).count();
            let furthest = positions.into_iter().fold(0, u64::max);
            // The first lane starts on a real token, so its stop ends the block.
            if group == GROUPS
                || behind == 0
                || round.stopped[0]
                || furthest + GROUP_REACH > end_of(input)
            {
                break;
            }
            // The lanes jump too often for the processor to foresee what they read.
            let read = (positions[0] / 8) as usize * LANES;
            prefetch(isa, input, read + PREFETCH_AHEAD, PREFETCH_LEN);
            if let Some(tokens) = cold_tokens {
                let len = LANES * GROUP * size_of::<Token>();
                prefetch_to_write(isa, tokens, group * len, len);
            }
            let mut step = group * GROUP;
            while step < (group + 1) * GROUP {
                // SAFETY: no step is wider than `Token::BITS_MASK`, whatever the input holds,
                // and the input reaches `GROUP_REACH` past where any lane started the group.
                let slow = unsafe {
                    run_group(isa, &mut round.steps, lookup, input, &mut positions, &mut step)
                };
                if slow {
                    positions = round.decode_slow_entries(lookup, input, positions, step - 1);
                }
            }
        }
    }
}

impl Round {
    /// Decodes the slow entries of `step` exactly.
    #[inline(always)]
    fn decode_slow_entries(
        &mut self,
        lookup: Lookup,
        input: &[u8],
        mut positions: [u64; LANES],
        step: usize,
    ) -> [u64; LANES] {
        let mut slow = (0..LANES)
            .fold(0, |set, lane| set | u32::from(self.steps.0[lane].entry(step).is_slow()) << lane);
        while slow != 0 {
            let lane = slow.trailing_zeros() as usize;
            slow &= slow - 1;
            let position = positions[lane] - u64::from(self.steps.0[lane].entry(step).bits());
            let token = lookup.exact(peek(input, position), u64::MAX);
            self.stopped[lane] |= token.is_stop();
            self.steps.0[lane].set_exact(step, token);
            positions[lane] = position + token.bits();
        }
        positions
    }
}

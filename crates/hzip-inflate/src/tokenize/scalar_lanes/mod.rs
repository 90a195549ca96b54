//! Eight lanes in general registers, on every CPU.
//!
//! The lanes take their steps in turn, so that the table look-ups of one overlap those of the others.
//! Each records its steps. Afterwards the cursor meets each lane, and the steps from there on are
//! finished as tokens.
#![allow(unsafe_code)]

#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod avx2;
mod portable;

use super::cursor::{Cursor, Halt};
use super::entry::Entry;
use super::steps::{ROW, Steps};
use super::tables::Lookup;
use crate::bits::{end_of, peek};
use crate::prefetch::{prefetch, prefetch_to_write};
use crate::token::{Token, TokenList};
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
use avx2::take_steps;
use hzip_cpu::{Isa, Kernel};
#[cfg(not(all(target_arch = "x86_64", target_pointer_width = "64")))]
use portable::take_steps;

const LANES: usize = 8;
/// The most steps of a lane in a round.
const STEPS: usize = 800;
/// With a spare row, which may be touched and which keeps the lanes in different cache sets.
const SLOTS: usize = STEPS + ROW;
/// The most tokens that the lanes give in a round.
pub const ROUND_TOKENS: usize = LANES * STEPS;
const _: () = assert!(ROUND_TOKENS + TokenList::SLACK < TokenList::FEW_SLOTS);
/// How many steps the lanes take between looks at their positions.
const MIN_RUN: u64 = 4;
const MAX_RUN: u64 = 128;
/// Lanes this far apart start in step where all codewords have 2, 3, 4, 6 or 8 bits.
const SPACING_UNIT: u64 = 24;
/// This much at the end of the input is copied, so that lanes can read past it.
const TAIL_LEN: usize = 12 << 10;
const TAIL_PADDING: usize = 2048;
/// How much of a mapped file one page fault brings in.
const FAULT_LEN: usize = 64 << 10;
/// How far ahead input is prefetched: more than most rounds cover.
const PREFETCH_AHEAD: usize = 16 << 10;
/// More input than a step of every lane usually takes.
const PREFETCH_PER_STEP: usize = 24;
/// With less input than this, in bits, joining the lanes costs more than they save.
pub const MIN_ROUND_BITS: u64 = LANES as u64 * 300;

/// Each lane's steps.
#[repr(C, align(64))]
struct LaneSteps([Steps<SLOTS>; LANES]);

/// What the lanes read in the latest round.
struct Round {
    steps: LaneSteps,
    /// How many steps each lane took, and where it then stood.
    len: usize,
    ends: [u64; LANES],
    /// Which steps of each lane went through the canonical codes. Those hold their token in place of
    /// their input. A lane goes on after a stop, since that may be nonsense.
    slow_steps: [[u16; LANES]; STEPS],
    slow_counts: [usize; LANES],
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

        isa.run(Run {
            round: &mut self.round,
            lookup,
            input,
            start,
            spacing,
            cold_tokens: cursor.tokens.cold_end(),
        });

        let round = &self.round;
        if round.len == 0 {
            return cursor.step();
        }
        // An eighth of the steps is left spare, for a lane whose tokens are shorter.
        self.full_spacing = (round.ends[0] - start) * (STEPS as u64 * 7 / 8) / round.len as u64;
        for (lane, steps) in round.steps.0.iter().enumerate() {
            let (from, end) =
                (position + lane as u64 * spacing, position - start + round.ends[lane]);
            cursor.run_to(from)?;
            let bits_of = |step: usize| steps.entries[step].bits().into();
            if let Some(step) = cursor.meet(from, 0..round.len, bits_of)? {
                round.hand_over(lane, step, end, cursor)?;
            }
        }
        Ok(())
    }
}

impl Round {
    /// Gives `cursor` the tokens of `lane` from `step` on, up to the first stop or to its `end`.
    #[inline(always)]
    fn hand_over(
        &self,
        lane: usize,
        step: usize,
        mut end: u64,
        cursor: &mut Cursor,
    ) -> Result<(), Halt> {
        let (steps, mut kept) = (&self.steps.0[lane], step..self.len);
        let slow_steps = self.slow_steps[..self.slow_counts[lane]].iter();
        let slow_steps = slow_steps.map(|all| usize::from(all[lane])).filter(|&slow| slow >= step);
        if let Some(stop) = slow_steps.clone().find(|&slow| Token(steps.inputs[slow]).is_stop()) {
            kept.end = stop;
            let bits = steps.entries[kept.clone()].iter().map(|entry| entry.bits());
            end = cursor.position + u64::from(bits.sum::<u32>());
        }
        while end > end_of(cursor.input) {
            kept.end -= 1;
            end -= u64::from(steps.entries[kept.end].bits());
        }
        if kept.len() > cursor.tokens.room() {
            return Err(Halt::TokensFull);
        }
        let first = cursor.tokens.len();
        steps.append_to(cursor.tokens, kept.clone());
        for slow in slow_steps.take_while(|&slow| slow < kept.end) {
            cursor.tokens.replace(first + slow - step, Token(steps.inputs[slow]));
        }
        cursor.position = end;
        if kept.end < self.len { cursor.step() } else { Ok(()) }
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
        let mut positions: [u64; LANES] =
            core::array::from_fn(|lane| start + lane as u64 * spacing);
        let (goals, mut step, mut has_ended) = (positions.map(|at| at + spacing), 0, false);
        round.slow_counts = [0; LANES];
        while !has_ended {
            let behind = (0..LANES - 1)
                .map(|lane| goals[lane].saturating_sub(positions[lane]))
                .fold(0, u64::max);
            // What the lane that is furthest behind needs, at its pace so far.
            let needed = behind * (step as u64).max(1) / (spacing - behind).max(u8::BITS.into());
            let furthest = positions.into_iter().fold(0, u64::max) + u64::from(u64::BITS);
            let within_input =
                end_of(input).saturating_sub(furthest) / u64::from(Token::BITS_MASK + 1);
            let count =
                (needed.clamp(MIN_RUN, MAX_RUN).min(within_input) as usize).min(STEPS - step);
            if behind == 0 || count == 0 {
                break;
            }
            // The lanes jump too often for the processor to foresee what they read.
            let read = (positions[0] / 8) as usize * LANES;
            prefetch(isa, input, read + PREFETCH_AHEAD, count * PREFETCH_PER_STEP);
            if let Some(tokens) = cold_tokens {
                let len = LANES * size_of::<Token>();
                prefetch_to_write(isa, tokens, step * len, count * len);
            }
            let end = step + count;
            while step < end && !has_ended {
                // SAFETY: no step is wider than `Token::BITS_MASK`, whatever the input holds, and
                // the count leaves a word of input after as many of those in any lane.
                let slow = unsafe {
                    take_steps(isa, &mut round.steps, lookup, input, &mut positions, &mut step, end)
                };
                has_ended =
                    slow && round.decode_slow_entries(lookup, input, &mut positions, step - 1);
            }
        }
        (round.len, round.ends) = (step, positions);
    }
}

impl Round {
    /// Decodes the slow entries of `step` exactly. Returns whether the first lane has met a stop, which
    /// is real, as that lane starts on a real token.
    #[inline(always)]
    fn decode_slow_entries(
        &mut self,
        lookup: Lookup,
        input: &[u8],
        positions: &mut [u64; LANES],
        step: usize,
    ) -> bool {
        let is_slow = |lane: usize| u32::from(self.steps.0[lane].entries[step].is_slow()) << lane;
        let (mut slow, mut has_ended) = ((0..LANES).map(is_slow).sum::<u32>(), false);
        while slow != 0 {
            let lane = slow.trailing_zeros() as usize;
            slow &= slow - 1;
            let Steps { inputs, entries } = &mut self.steps.0[lane];
            let position = positions[lane] - u64::from(entries[step].bits());
            let token = lookup.tables.codes.token(peek(input, position));
            (inputs[step], entries[step]) = (token.0, Entry(token.bits() as u32));
            positions[lane] = position + token.bits();
            self.slow_steps[self.slow_counts[lane]][lane] = step as u16;
            self.slow_counts[lane] += 1;
            has_ended |= lane == 0 && token.is_stop();
        }
        has_ended
    }
}

//! Several cursors in one block at once.
//!
//! A lone cursor waits for each table look-up before it can start the next. So further cursors,
//! the lanes, start at arbitrary bits further on and run in step with it. A lane reads nonsense
//! at first, but soon falls on the start of a real token, and is right from there on. Its tokens
//! are kept only from a position that the sure cursor has reached too.
#![allow(unsafe_code)]

use super::bits::end_of;
use super::cursor::{Cursor, Halt};
use super::tables::Lookup;
use super::token::Token;
use hzip_cpu::{Isa, Kernel};

const LANES: usize = 6;
/// How many steps the lanes take between looks at their positions.
const GROUP: usize = 16;
/// Not a power of two, so that the lanes' stores fall into different cache sets.
const GROUPS: usize = 67;
const STEPS: usize = GROUPS * GROUP;
/// The most tokens that the lanes give in a round.
pub const ROUND_TOKENS: usize = LANES * STEPS;
/// The input that a lane may read in one group, in bits.
const GROUP_REACH: u64 = GROUP as u64 * Token::MAX_BITS + u64::BITS as u64;
/// Lanes this far apart start in step where all codewords have 2, 3, 4, 6 or 8 bits.
const SPACING_UNIT: u64 = 24;
/// With less input than this, in bits, joining the lanes costs more than they save.
pub const MIN_ROUND_BITS: u64 = LANES as u64 * 600;

/// What the lanes read in the latest round.
pub struct Lanes {
    tokens: [[u32; STEPS]; LANES],
    /// Where each lane stood before each group, and after the last.
    marks: [[u64; LANES]; GROUPS + 1],
    groups: usize,
    /// Which lanes met a stop. They go on after it, since it may be nonsense.
    stopped: [bool; LANES],
    /// The bits that a full round of the latest density would take in each lane.
    full_spacing: u64,
}

impl Lanes {
    pub const EMPTY: Self = Self {
        tokens: [[0; _]; _],
        marks: [[0; _]; _],
        groups: 0,
        stopped: [false; _],
        full_spacing: 0,
    };

    /// How many of the bits after `position` a round can cover.
    #[inline(always)]
    pub fn reach(input: &[u8], position: u64) -> u64 {
        end_of(input).saturating_sub(position + GROUP_REACH)
    }

    /// Moves `cursor` on by about `bits`, or by as much of that as one round holds.
    #[inline(always)]
    pub fn round<I: Isa>(&mut self, isa: I, cursor: &mut Cursor<I>, bits: u64) -> Result<(), Halt> {
        let spacing = (bits / LANES as u64).min(self.full_spacing.max(2 * STEPS as u64));
        let spacing = spacing / SPACING_UNIT * SPACING_UNIT;
        let Cursor { lookup, input, position: start, .. } = *cursor;
        isa.run(Run { lanes: self, lookup, input, start, spacing });
        if self.groups == 0 {
            return cursor.step();
        }
        // A quarter of the steps is left spare, for a lane whose tokens are shorter.
        let first_lane_bits = self.marks[self.groups][0] - start;
        self.full_spacing = first_lane_bits * (GROUPS as u64 * 3 / 4) / self.groups as u64;
        for lane in 0..LANES {
            cursor.run_to(self.marks[0][lane])?;
            if let Some(step) = self.meet(lane, cursor)? {
                self.hand_over(lane, step, cursor)?;
            }
        }
        Ok(())
    }

    /// Moves `cursor` on until it stands where `lane` stood, and returns before which step.
    #[inline(always)]
    fn meet<I: Isa>(&self, lane: usize, cursor: &mut Cursor<I>) -> Result<Option<usize>, Halt> {
        let marks = &self.marks[..=self.groups];
        let group = marks[1..].iter().take_while(|mark| mark[lane] <= cursor.position).count();
        let mut position = marks[group][lane];
        for step in group * GROUP..self.groups * GROUP {
            while cursor.position < position {
                cursor.step()?;
            }
            if cursor.position == position {
                return Ok(Some(step));
            }
            position += Token(self.tokens[lane][step]).bits();
        }
        Ok(None)
    }

    /// Gives `cursor` the tokens of `lane` from `step` on, up to the first stop.
    #[inline(always)]
    fn hand_over<I: Isa>(
        &self,
        lane: usize,
        step: usize,
        cursor: &mut Cursor<I>,
    ) -> Result<(), Halt> {
        let tokens = &self.tokens[lane][step..self.groups * GROUP];
        if tokens.len() > cursor.tokens.room() {
            return Err(Halt::TokensFull);
        }
        let any_stop =
            |tokens: &[u32]| Token(tokens.iter().fold(0, |all, token| all | token)).is_stop();
        if !(self.stopped[lane] && any_stop(tokens)) {
            cursor.tokens.extend(tokens);
            cursor.position = self.marks[self.groups][lane];
            return Ok(());
        }
        let clear = tokens.chunks_exact(GROUP).take_while(|group| !any_stop(group)).count() * GROUP;
        let clear =
            clear + tokens[clear..].iter().take_while(|&&token| !Token(token).is_stop()).count();
        cursor.tokens.extend(&tokens[..clear]);
        cursor.position +=
            u64::from(tokens[..clear].iter().map(|&token| Token(token).bits() as u32).sum::<u32>());
        cursor.step()
    }
}

/// Runs the lanes until nearly all have passed the start of the next.
struct Run<'a, I> {
    lanes: &'a mut Lanes,
    lookup: Lookup<'a, I>,
    input: &'a [u8],
    start: u64,
    spacing: u64,
}

impl<L: Isa> Kernel for Run<'_, L> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self { lanes, lookup, input, start, spacing } = self;
        let mut positions: [u64; LANES] =
            core::array::from_fn(|lane| start + lane as u64 * spacing);
        let goals = positions.map(|position| position + spacing);
        lanes.stopped = [false; LANES];
        for group in 0..=GROUPS {
            (lanes.groups, lanes.marks[group]) = (group, positions);
            let behind = (0..LANES - 1).filter(|&lane| positions[lane] < goals[lane]).count();
            let furthest = positions.into_iter().fold(0, u64::max);
            if group == GROUPS || behind == 0 || furthest + GROUP_REACH > end_of(input) {
                break;
            }
            for step in group * GROUP..(group + 1) * GROUP {
                macro_rules! for_each_lane {
                    ($($lane:literal)+) => {$(
                        let position = positions[$lane];
                        // SAFETY: no token takes more than `Token::MAX_BITS`, whatever the input
                        // holds, and the input reaches `GROUP_REACH` past the start of the group.
                        let word = unsafe { input.as_ptr().add((position / 8) as usize).cast::<u64>().read_unaligned() };
                        let mut token = lookup.quick(u64::from_le(word) >> (position % 8));
                        if token.is_stop() {
                            token = exact(isa, lookup, input, position, &mut lanes.stopped[$lane]);
                        }
                        lanes.tokens[$lane][step] = token.0;
                        positions[$lane] = position + token.bits();
                    )+};
                }
                for_each_lane!(0 1 2 3 4 5);
            }
        }
    }
}

#[cold]
#[inline(never)]
fn exact<I: Isa, L: Isa>(
    _: I,
    lookup: Lookup<L>,
    input: &[u8],
    position: u64,
    stopped: &mut bool,
) -> Token {
    let token = lookup.exact(super::bits::peek(input, position));
    *stopped |= token.is_stop();
    token
}

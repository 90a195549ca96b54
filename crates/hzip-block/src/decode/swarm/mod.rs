//! Sixty-four lanes in one block at once, in AVX-512 vectors.
//!
//! As with the [six](super::lanes), each starts at an arbitrary bit and soon falls on a real token.
//! After a run-up it takes the place where the next lane has got to as its goal, so most lanes end
//! exactly where the next begins. The sure cursor bridges the rest.

mod flight;
#[cfg(test)]
mod tests;
mod trees;
mod words;

use super::bits::end_of;
use super::cursor::{Cursor, Halt};
use super::header::Codes;
use super::prefetch::{prefetch, prefetch_to_write};
use super::token::Token;
use flight::{Flight, GROUP, Tally};
use hzip_cpu::{Isa, outline};
use trees::{STOP, Trees};
use words::{LANES, Proof, QUEUE_LEN, Quad, lane_at};

const GROUPS: usize = 64;
/// The most tokens that the lanes give in a round.
pub const ROUND_TOKENS: usize = LANES * GROUPS * GROUP;
/// After this many groups, all but one or two lanes are on real tokens.
const RUN_UP_GROUPS: usize = 7;
/// The cursor finishes this many lanes sooner than the swarm would.
const MAX_STRAGGLERS: u32 = 4;
/// Over fewer bits than this, the run-up costs more than the swarm saves.
const MIN_BITS: u64 = 32_000;
/// A round went badly if the cursor had to read more than one bit in this many.
const MAX_BRIDGED_SHARE: u64 = 20;
/// From the second such round in a row the swarm pauses, about twice as long each time, up to this many.
const MAX_FAILURES: u32 = 6;
/// How many groups are copied to the list at once.
const COPIED_GROUPS: usize = 4;
/// Lanes this far apart start in step where all codewords have 2, 3, 4, 6 or 8 bits.
const SPACING_UNIT: u64 = 24;
/// Every lane's first byte has a 16-bit offset.
const MAX_SPACING: u64 = 300 * SPACING_UNIT;
/// The most that a lane has to go: the spacing, and what a run-up of the widest tokens adds.
const MAX_COURSE: u16 = (MAX_SPACING + (RUN_UP_GROUPS * GROUP) as u64 * Token::MAX_BITS) as u16;
const _: () = assert!(MAX_SPACING / 8 * (LANES as u64 + 2) < 1 << 16 && MAX_COURSE < STOP);

/// A group of every lane's tokens, in the order of the input. The padding spreads a lane over the cache.
#[repr(C, align(64))]
struct Row {
    quads: [Quad; LANES],
    padding: [Quad; 4],
}

/// The swarm's memory. All zeros is its initial value.
pub struct Swarm {
    trees: Trees,
    rows: [Row; GROUPS],
    /// How long the block's tokens are, in sixteenths of a bit, or 0 if its codes are new.
    token_width: u64,
    /// The bits that are left to the six lanes, after rounds that went badly.
    pause: u64,
    /// How many rounds in a row went badly.
    failures: u32,
}

/// What the lanes read in a round. Each array is indexed by lane.
struct Landing {
    groups: usize,
    /// The first token that counts, and the end of the last, from the lane's origin.
    starts: [u16; LANES],
    ends: [u16; LANES],
    counts: [u16; LANES],
}

/// Where the lanes start: `spacing` bits apart from `origin` on, and all but the first a `run_up` earlier.
#[derive(Clone, Copy)]
struct Layout {
    origin: u64,
    spacing: u64,
    /// Where the cursor stands, which is where the first lane starts to count.
    start: u16,
    run_up: u16,
}

impl Swarm {
    pub fn forget_codes(&mut self) {
        self.token_width = 0;
    }

    /// Whether it is the quickest way over so many `bits` of a block.
    #[inline(always)]
    pub fn suits<I: Isa>(&self, _: I, codes: &Codes, bits: u64) -> bool {
        I::AVX512 && bits >= MIN_BITS && self.pause == 0 && codes.litlen.is_complete()
    }

    /// Notes that so many `bits` were read without it.
    pub fn sit_out(&mut self, bits: u64) {
        self.pause = self.pause.saturating_sub(bits);
    }

    /// Moves `cursor` on by about `bits`, or by a share of them that one round holds.
    #[inline(always)]
    pub fn round<I: Isa>(&mut self, isa: I, cursor: &mut Cursor, bits: u64) -> Result<(), Halt> {
        if self.token_width == 0 {
            let codes = &cursor.lookup.tables.codes;
            self.token_width = outline!(isa, self.trees.build(codes));
        }
        let (room, start, len) = (cursor.tokens.room(), cursor.position, cursor.tokens.len());
        // An eighth of the steps is left spare, for lanes whose tokens are shorter.
        let reach = (room.min(ROUND_TOKENS) as u64 * self.token_width / 16 * 7 / 8)
            .min(MAX_SPACING * LANES as u64);
        if room < ROUND_TOKENS / 8 || room < ROUND_TOKENS / 2 && reach < bits {
            return Err(Halt::TokensFull);
        }
        let mut bridged = 0;
        let progress = self.cover(isa, cursor, bits / bits.div_ceil(reach), &mut bridged);
        let covered = cursor.position - start;
        if progress.is_ok() {
            self.token_width = covered * 16 / (cursor.tokens.len() - len) as u64;
        }
        // Some codes let a lane read nonsense for long, which suits fewer and longer lanes.
        if bridged > covered.max(MIN_BITS) / MAX_BRIDGED_SHARE {
            self.pause = covered * ((1 << self.failures) - 1);
            self.failures = (self.failures + 1).min(MAX_FAILURES);
        } else {
            self.failures = 0;
        }
        progress
    }

    /// Flies one round and joins its lanes. It adds to `bridged` the bits that `cursor` reads itself.
    #[inline(always)]
    fn cover<I: Isa>(
        &mut self,
        isa: I,
        cursor: &mut Cursor,
        bits: u64,
        bridged: &mut u64,
    ) -> Result<(), Halt> {
        let Cursor { input, position, .. } = *cursor;
        let run_up =
            ((RUN_UP_GROUPS * GROUP) as u64 * self.token_width / 16).next_multiple_of(SPACING_UNIT);
        let spacing =
            (bits / LANES as u64).next_multiple_of(SPACING_UNIT).clamp(run_up, MAX_SPACING);
        let layout = Layout {
            origin: position / 8 * 8,
            spacing,
            start: (position % 8) as u16,
            run_up: run_up as u16,
        };
        let max_groups = (cursor.tokens.room() / (LANES * GROUP)).min(GROUPS);
        let rest = &input[(position / 8) as usize..];
        let Some(landing) =
            outline!(isa, self.fly(isa, rest, layout, max_groups, cursor.tokens.cold_end()))
        else {
            return cursor.step();
        };
        // A lane that came nearer to the end was given other bytes.
        let sure_end = end_of(input) - QUEUE_LEN as u64 * 8;
        for place in 0..LANES {
            let (lane, origin) = (
                lane_at(place),
                layout.origin + place as u64 * spacing - if place > 0 { run_up } else { 0 },
            );
            let (start, end) =
                (origin + u64::from(landing.starts[lane]), origin + u64::from(landing.ends[lane]));
            let mut steps = 0..usize::from(landing.counts[lane]);
            if end > sure_end {
                cursor.run_to(end)?;
                break;
            }
            if cursor.position != start {
                let from = cursor.position;
                let met = self.meet(place, start, &mut steps, cursor);
                *bridged += cursor.position - from;
                if !met? {
                    continue;
                }
            }
            self.hand_over(place, steps, landing.groups, cursor)?;
            cursor.position = end;
        }
        cursor.step()
    }

    #[inline(always)]
    fn fly<I: Isa>(
        &mut self,
        isa: I,
        input: &[u8],
        layout: Layout,
        max_groups: usize,
        cold_tokens: Option<*const u32>,
    ) -> Option<Landing> {
        const PLACES: [u16; LANES] = {
            let (mut places, mut place) = ([0; LANES], 0);
            while place < LANES {
                places[lane_at(place)] = place as u16;
                place += 1;
            }
            places
        };
        const NEXT_LANES: [u16; LANES] = {
            let (mut lanes, mut place) = ([0; LANES], 0);
            while place < LANES {
                lanes[lane_at(place)] = lane_at((place + 1) % LANES) as u16;
                place += 1;
            }
            lanes
        };
        let proof = Proof::of(isa)?;
        let Layout { spacing, start, run_up, .. } = layout;
        let (zero, places) = (proof.splat(0), proof.load(PLACES));
        let mut origins = PLACES;
        origins.iter_mut().for_each(|origin| {
            *origin = (*origin * (spacing / 8) as u16).saturating_sub(run_up / 8)
        });
        let tally = Tally { left: zero, shortfall: zero, idle: zero };
        let mut flight = Flight {
            proof,
            trees: &self.trees,
            input,
            origins: proof.load(origins),
            positions: proof.splat(start),
            tally,
        };
        for _ in 0..RUN_UP_GROUPS {
            flight.group::<false>();
        }

        // The first lane needs no run-up. The last aims at where a further one might have got to.
        let is_later = places.above(zero);
        let starts = is_later.select(flight.positions, proof.splat(start));
        let next_starts = places
            .above(proof.splat(LANES as u16 - 2))
            .select(proof.splat(start + run_up), starts.permute(proof.load(NEXT_LANES)));
        let goals = next_starts.plus(
            is_later.select(proof.splat(spacing as u16), proof.splat(spacing as u16 - run_up)),
        );
        // A lane that is already past its goal counts nothing.
        let goals = goals.above(starts).select(goals, starts);
        let left = goals.minus(starts);
        (flight.positions, flight.tally) = (starts, Tally { left, shortfall: left, idle: zero });
        // The next round reads in 64 places at once, which the processor cannot foresee.
        let (mut groups, ahead) = (0, spacing as usize * LANES / 8);
        let stride = self.token_width as usize * LANES * GROUP / 16 / 8 * 2;
        for row in &mut self.rows[..max_groups] {
            prefetch(input.as_ptr(), ahead + groups * stride, stride);
            if let Some(tokens) = cold_tokens {
                let len = size_of_val(&row.quads);
                prefetch_to_write(isa, tokens, groups * len, len);
            }
            row.quads = flight.group::<true>();
            groups += 1;
            // The first lane is sure, so its stop ends the block.
            let stopped = proof.splat((STOP - MAX_COURSE).wrapping_neg()).above(flight.tally.left);
            if flight.tally.left.above(zero).count() <= MAX_STRAGGLERS || stopped.first() {
                break;
            }
        }
        let Tally { shortfall, idle, .. } = flight.tally;
        let counts = proof.splat((groups * GROUP) as u16).minus(idle);
        Some(Landing {
            groups,
            starts: starts.to_array(),
            ends: goals.minus(shortfall).to_array(),
            counts: counts.to_array(),
        })
    }

    #[inline(always)]
    fn token(&self, place: usize, step: usize) -> Token {
        Token(self.rows[step / GROUP].quads[place][step % GROUP])
    }

    /// Moves `cursor` on until it stands where the lane stood before one of its `steps`, the first
    /// of which is at `position`, and drops the steps before that. Returns whether it did.
    #[inline(always)]
    fn meet(
        &self,
        place: usize,
        mut position: u64,
        steps: &mut core::ops::Range<usize>,
        cursor: &mut Cursor,
    ) -> Result<bool, Halt> {
        cursor.run_to(position)?;
        while steps.start < steps.end {
            while cursor.position < position {
                cursor.step()?;
            }
            if cursor.position == position {
                return Ok(true);
            }
            position += self.token(place, steps.start).bits();
            steps.start += 1;
        }
        Ok(false)
    }

    /// Appends the tokens of the lane's `steps`.
    #[inline(always)]
    fn hand_over(
        &self,
        place: usize,
        mut steps: core::ops::Range<usize>,
        groups: usize,
        cursor: &mut Cursor,
    ) -> Result<(), Halt> {
        const COPIED: usize = COPIED_GROUPS * GROUP;
        // Every lane copies as much, so that the loop is foreseen.
        let rows =
            self.rows[..groups.next_multiple_of(COPIED_GROUPS)].as_chunks::<COPIED_GROUPS>().0;
        if cursor.tokens.room() < rows.len() * COPIED {
            return Err(Halt::TokensFull);
        }
        while steps.start < steps.end && !steps.start.is_multiple_of(COPIED) {
            cursor.tokens.push(self.token(place, steps.start));
            steps.start += 1;
        }
        let rows = &rows[steps.start.div_ceil(COPIED)..];
        cursor.tokens.append_with(steps.len(), |slots| {
            for (slots, rows) in slots
                .as_chunks_mut::<GROUP>()
                .0
                .as_chunks_mut::<COPIED_GROUPS>()
                .0
                .iter_mut()
                .zip(rows)
            {
                *slots = [
                    rows[0].quads[place],
                    rows[1].quads[place],
                    rows[2].quads[place],
                    rows[3].quads[place],
                ];
            }
        });
        Ok(())
    }
}

//! Where the lanes of a round start and end.

use super::flight::{Flight, GROUP, Tally};
use super::rows::Rows;
use super::trees::{STOP, Trees};
use super::words::{LANES, Proof, lane_at};
use crate::decode::cursor::Cursor;
use crate::decode::prefetch::{prefetch, prefetch_to_write};
use crate::decode::token::Token;
use hzip_cpu::Isa;

/// After this many groups, all but one or two lanes are on real tokens.
const RUN_UP_GROUPS: usize = 7;
/// The cursor finishes this many lanes sooner than the swarm would.
const MAX_STRAGGLERS: u32 = 4;
/// Lanes this far apart start in step where all codewords have 2, 3, 4, 6 or 8 bits.
const SPACING_UNIT: u64 = 24;
/// Every lane's first byte has a 16-bit offset.
const MAX_SPACING: u64 = 300 * SPACING_UNIT;
/// The most that a lane has to go: the spacing, and what a run-up of the widest tokens adds.
const MAX_COURSE: u16 = (MAX_SPACING + (RUN_UP_GROUPS * GROUP) as u64 * Token::MAX_BITS) as u16;
const _: () = assert!(MAX_SPACING / 8 * (LANES as u64 + 2) < 1 << 16 && MAX_COURSE < STOP);
pub const MAX_ROUND_BITS: u64 = MAX_SPACING * LANES as u64;

/// For each lane, its place in the order of the input.
const PLACES: [u16; LANES] = {
    let (mut places, mut place) = ([0; LANES], 0);
    while place < LANES {
        places[lane_at(place)] = place as u16;
        place += 1;
    }
    places
};
/// For each lane, the one that follows it in the input.
const NEXT_LANES: [u16; LANES] = {
    let (mut lanes, mut place) = ([0; LANES], 0);
    while place < LANES {
        lanes[lane_at(place)] = lane_at((place + 1) % LANES) as u16;
        place += 1;
    }
    lanes
};

/// What the lanes read in a round. Each array is indexed by lane.
pub struct Landing {
    pub groups: usize,
    /// The first token that counts, and the end of the last, from the lane's origin.
    pub starts: [u16; LANES],
    pub ends: [u16; LANES],
    pub counts: [u16; LANES],
}

/// The lanes start `spacing` bits apart from `origin` on, and all but the first a `run_up` earlier.
#[derive(Clone, Copy)]
pub struct Layout {
    origin: u64,
    spacing: u64,
    /// Where the cursor stands, which is where the first lane starts to count.
    start: u16,
    run_up: u16,
    token_width: u64,
}

impl Layout {
    /// For about `bits` from `position` on, of tokens that take so many sixteenths of a bit.
    #[inline(always)]
    pub fn new(position: u64, bits: u64, token_width: u64) -> Self {
        let run_up =
            ((RUN_UP_GROUPS * GROUP) as u64 * token_width / 16).next_multiple_of(SPACING_UNIT);
        let spacing =
            (bits / LANES as u64).next_multiple_of(SPACING_UNIT).clamp(run_up, MAX_SPACING);
        Self {
            origin: position / 8 * 8,
            spacing,
            start: (position % 8) as u16,
            run_up: run_up as u16,
            token_width,
        }
    }

    /// The position that the lane at `place` counts from.
    #[inline(always)]
    pub fn origin_of(self, place: usize) -> u64 {
        self.origin + (place as u64 * self.spacing).saturating_sub(self.run_up.into())
    }

    /// Runs the lanes from `cursor` on into `rows`, unless the machine lacks the instructions.
    #[inline(always)]
    pub fn fly<I: Isa>(
        self,
        isa: I,
        trees: &Trees,
        cursor: &Cursor,
        rows: &mut Rows,
    ) -> Option<Landing> {
        let proof = Proof::of(isa)?;
        let Self { origin, spacing, start, run_up, token_width } = self;
        let (input, cold_tokens) =
            (&cursor.input[(origin / 8) as usize..], cursor.tokens.cold_end());
        let (zero, places) = (proof.splat(0), proof.load(PLACES));
        let mut origins = PLACES;
        origins.iter_mut().for_each(|origin| {
            *origin = (*origin * (spacing / 8) as u16).saturating_sub(run_up / 8)
        });
        let tally = Tally { left: zero, shortfall: zero, idle: zero };
        let mut flight = Flight {
            proof,
            trees,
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
        let stride = token_width as usize * LANES * GROUP / 16 / 8 * 2;
        for row in rows.that_fit(cursor.tokens.room()) {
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
}

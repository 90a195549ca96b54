//! Running the lanes for one round: the warm-up, and then each to its goal.

use super::layout::{LaneResults, Layout, MAX_LANE_BITS, WARM_UP_GROUPS};
use super::rows::Rows;
use super::step::{Countdown, GROUP, LaneDecoder};
use super::trees::{STOP, Trees};
use super::words::{HasAvx512, LANES, lane_at};
use crate::prefetch::{prefetch, prefetch_to_write};
use crate::tokenize::cursor::Cursor;
use hzip_cpu::Isa;

/// The cursor finishes this many lanes sooner than the SIMD lanes would.
const MAX_UNFINISHED_LANES: u32 = 4;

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

/// Runs the lanes from `cursor` on into `rows`, unless the machine lacks the instructions.
#[inline(always)]
pub fn run_lanes<I: Isa>(
    layout: Layout,
    isa: I,
    trees: &Trees,
    cursor: &Cursor,
    rows: &mut Rows,
) -> Option<LaneResults> {
    let avx512 = HasAvx512::of(isa)?;
    let Layout { origin, spacing, start, warm_up, token_width } = layout;
    let (input, cold_tokens) = (&cursor.input[(origin / 8) as usize..], cursor.tokens.cold_end());
    let (zero, places) = (avx512.splat(0), avx512.load(PLACES));
    let mut origins = PLACES;
    origins
        .iter_mut()
        .for_each(|origin| *origin = (*origin * (spacing / 8) as u16).saturating_sub(warm_up / 8));
    let countdown = Countdown { left: zero, shortfall: zero, idle: zero };
    let mut decoder = LaneDecoder {
        avx512,
        trees,
        input,
        origins: avx512.load(origins),
        positions: avx512.splat(start),
        countdown,
    };
    for _ in 0..WARM_UP_GROUPS {
        decoder.group::<false>();
    }

    // The first lane needs no warm-up. The last aims at where a further one might have got to.
    let is_later = places.above(zero);
    let starts = is_later.select(decoder.positions, avx512.splat(start));
    let next_starts = places
        .above(avx512.splat(LANES as u16 - 2))
        .select(avx512.splat(start + warm_up), starts.permute(avx512.load(NEXT_LANES)));
    let goals = next_starts.plus(
        is_later.select(avx512.splat(spacing as u16), avx512.splat(spacing as u16 - warm_up)),
    );
    // A lane that is already past its goal counts nothing.
    let goals = goals.above(starts).select(goals, starts);
    let left = goals.minus(starts);
    (decoder.positions, decoder.countdown) =
        (starts, Countdown { left, shortfall: left, idle: zero });
    // The next round reads in 64 places at once, which the processor cannot foresee.
    let (mut groups, ahead) = (0, spacing as usize * LANES / 8);
    let group_len = token_width as usize * LANES * GROUP / 16 / 8 * 2;
    for row in rows.that_fit(cursor.tokens.room()) {
        prefetch(isa, input, ahead + groups * group_len, group_len);
        if let Some(tokens) = cold_tokens {
            let len = size_of_val(&row.quads);
            prefetch_to_write(isa, tokens, groups * len, len);
        }
        row.quads = decoder.group::<true>();
        groups += 1;
        // The first lane starts on a real token, so its stop ends the block.
        let stopped =
            avx512.splat((STOP - MAX_LANE_BITS).wrapping_neg()).above(decoder.countdown.left);
        if decoder.countdown.left.above(zero).count() <= MAX_UNFINISHED_LANES || stopped.first() {
            break;
        }
    }
    let Countdown { shortfall, idle, .. } = decoder.countdown;
    let counts = avx512.splat((groups * GROUP) as u16).minus(idle);
    Some(LaneResults {
        groups,
        starts: starts.to_array(),
        ends: goals.minus(shortfall).to_array(),
        counts: counts.to_array(),
    })
}

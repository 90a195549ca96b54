//! The tokens of a round, and joining the lanes' runs of them into one.

use super::layout::{LaneResults, Layout};
use super::step::GROUP;
use super::words::{LANES, QUEUE_LEN, Quad, lane_at};
use crate::bits::end_of;
use crate::token::Token;
use crate::tokenize::cursor::{Cursor, Halt};
use core::ops::Range;

const GROUPS: usize = 64;
/// The most tokens that the lanes give in a round.
pub const ROUND_TOKENS: usize = LANES * GROUPS * GROUP;
/// How many groups are copied to the list at once.
const COPIED_GROUPS: usize = 4;

/// A group of every lane's tokens, in the order of the input. The padding spreads a lane over the cache.
#[repr(C, align(64))]
pub struct Row {
    pub quads: [Quad; LANES],
    padding: [Quad; 4],
}

pub struct Rows([Row; GROUPS]);

impl Rows {
    /// As many as a list with so much `room` can take.
    #[inline(always)]
    pub fn that_fit(&mut self, room: usize) -> &mut [Row] {
        &mut self.0[..(room / (LANES * GROUP)).min(GROUPS)]
    }

    /// Gives `cursor` one lane's tokens after another. It adds to `bridged` the bits between them.
    #[inline(always)]
    pub fn join(
        &self,
        layout: Layout,
        results: &LaneResults,
        cursor: &mut Cursor,
        bridged: &mut u64,
    ) -> Result<(), Halt> {
        // A lane that came nearer to the end was given other bytes.
        let sure_end = end_of(cursor.input) - QUEUE_LEN as u64 * 8;
        for place in 0..LANES {
            let (lane, origin) = (lane_at(place), layout.origin_of(place));
            let start = origin + u64::from(results.starts[lane]);
            let end = origin + u64::from(results.ends[lane]);
            let mut steps = 0..usize::from(results.counts[lane]);
            if end > sure_end {
                return cursor.run_to(end);
            }
            if cursor.position != start {
                let from = cursor.position;
                let bits_of = |step| self.token(place, step).bits();
                let met = match cursor.run_to(start) {
                    Ok(()) => cursor.meet(start, steps.clone(), bits_of),
                    Err(halt) => Err(halt),
                };
                *bridged += cursor.position - from;
                let Some(step) = met? else { continue };
                steps.start = step;
            }
            self.hand_over(place, steps, results.groups, cursor)?;
            cursor.position = end;
        }
        Ok(())
    }

    #[inline(always)]
    fn token(&self, place: usize, step: usize) -> Token {
        Token(self.0[step / GROUP].quads[place][step % GROUP])
    }

    /// Appends the tokens of the lane's `steps`.
    #[inline(always)]
    fn hand_over(
        &self,
        place: usize,
        mut steps: Range<usize>,
        groups: usize,
        cursor: &mut Cursor,
    ) -> Result<(), Halt> {
        const COPIED: usize = COPIED_GROUPS * GROUP;
        // Every lane copies as much, so that the loop is foreseen.
        let rows = self.0[..groups.next_multiple_of(COPIED_GROUPS)].as_chunks::<COPIED_GROUPS>().0;
        if cursor.tokens.room() < rows.len() * COPIED {
            return Err(Halt::TokensFull);
        }
        while steps.start < steps.end && !steps.start.is_multiple_of(COPIED) {
            cursor.tokens.push(self.token(place, steps.start));
            steps.start += 1;
        }
        let rows = &rows[steps.start.div_ceil(COPIED)..];
        cursor.tokens.append_with(steps.len(), |slots| {
            let quads = slots.as_chunks_mut::<GROUP>().0;
            for (quads, rows) in quads.as_chunks_mut::<COPIED_GROUPS>().0.iter_mut().zip(rows) {
                let [first, second, third, fourth] = rows;
                *quads = [
                    first.quads[place],
                    second.quads[place],
                    third.quads[place],
                    fourth.quads[place],
                ];
            }
        });
        Ok(())
    }
}

//! Expanding with copies of one size, which write past their end. [`plan`](super::plan) lists them.
#![allow(unsafe_code)]

use super::element::Element;
use super::moves::copy_pieces;
use super::plan::{Bounds, LITERAL_STRIDE, MAX_LEN, MAX_TOKENS, Planner, SHORT};
use crate::copy::PIECE_BYTES;
use crate::token::TokenList;
use core::ops::Range;
use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::MAX_MATCH;

/// Fewer tokens do not repay a plan.
const MIN_TOKENS: usize = 4;
/// How many tokens are put down at once, for their literals.
const ROW: usize = 16;
/// The elements that may be written past a batch, and touched past its literals.
const MARGINS: usize = PIECE_BYTES + ROW * LITERAL_STRIDE;
const _: () = assert!(ROW * LITERAL_STRIDE >= PIECE_BYTES && ROW <= TokenList::SLACK);
/// After a batch with more bytes a token than this, long matches are likely to be common.
const CUT_AVERAGE: usize = 10;

/// Writes the tokens of `range` to `output` after its first `written` elements, and returns how many.
/// It stops before a batch that reaches too far back, at a token that passes the `limit`, and near the end
/// of the tokens or the output.
#[inline(always)]
pub fn expand<C: Element>(
    isa: impl Isa,
    planner: &mut Planner,
    tokens: &TokenList,
    range: Range<usize>,
    output: &mut [C],
    limit: usize,
    written: &mut usize,
) -> usize {
    assert!(tokens.holds(&range));
    let mut next = range.start;
    loop {
        let free = (output.len() - *written).saturating_sub(MARGINS);
        let count = (range.end - next).min(MAX_TOKENS).min(free / (2 * LITERAL_STRIDE));
        if count < MIN_TOKENS {
            break;
        }
        let room = (free - count * LITERAL_STRIDE).min(MAX_LEN).min(limit - *written);
        let bounds = Bounds { history: *written, room, literals: room + PIECE_BYTES };
        let slots = &tokens.slots()[next..];
        let Some(plan) = planner.plan::<C>(isa, slots, count, bounds) else { break };
        let literals =
            output[*written + bounds.literals..].as_chunks_mut().0.as_chunks_mut::<ROW>().0;
        for (literals, &slots) in
            literals[..plan.tokens.div_ceil(ROW)].iter_mut().zip(slots.as_chunks::<ROW>().0)
        {
            for (literals, slot) in literals.iter_mut().zip(slots) {
                *literals = slot.to_le_bytes().map(C::from);
            }
        }
        let (is_last, count) = (plan.tokens < count && room < MAX_LEN, plan.tokens);
        // SAFETY: the plan keeps to the bounds, and the output has a piece to spare after those. No
        // distance in a `TokenList` is zero.
        let len = outline!(isa, unsafe {
            let targets = output.as_mut_ptr().add(*written);
            // Of wider elements, a short piece is a whole one.
            match plan.is_short && size_of::<C>() == 1 {
                true => copy_pieces::<C, SHORT>(isa, plan, targets),
                false => copy_pieces::<C, PIECE_BYTES>(isa, plan, targets),
            }
        });
        (next, *written) = (next + count, *written + len);
        planner.are_long_rare = len * size_of::<C>() <= count * CUT_AVERAGE;
        if is_last && limit - *written < MAX_MATCH {
            break;
        }
    }
    next - range.start
}

//! Expanding with copies of one size, which write past their end. [`plan`](super::plan) lists them.
#![allow(unsafe_code)]

use super::element::Element;
use super::plan::{Bounds, LITERAL_STRIDE, MAX_LEN, MAX_TOKENS, Move, Plan, Planner, WHOLE};
use crate::copy::{PIECE_BYTES, copy_match, copy_piece, unlikely};
use crate::token::TokenList;
use core::ops::Range;
use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::WINDOW;

/// Fewer tokens do not repay setting up a planner.
const MIN_TOKENS: usize = 16;
/// How many tokens are put down at once, for their literals.
const ROW: usize = 16;
/// The elements that may be written past a batch, and touched past its literals.
const MARGINS: usize = PIECE_BYTES + ROW * LITERAL_STRIDE;
const _: () = assert!(ROW * LITERAL_STRIDE >= PIECE_BYTES && ROW <= TokenList::SLACK);
/// After a batch with more bytes a token than this, long matches are likely to be common.
const CUT_AVERAGE: usize = 11;

/// Writes the tokens of `range` to `output` after its first `written` elements, and returns how many.
/// It stops before a batch that reaches too far back, and near the end of the tokens or the output.
#[inline(always)]
pub fn expand<C: Element>(
    isa: impl Isa,
    tokens: &TokenList,
    range: Range<usize>,
    output: &mut [C],
    written: &mut usize,
) -> usize {
    assert!(tokens.holds(&range));
    if range.len() < MIN_TOKENS
        || output.len() - *written < MARGINS + 2 * MIN_TOKENS * LITERAL_STRIDE
    {
        return 0;
    }
    let mut planner = Planner::<C>::EMPTY;
    let (mut next, mut cuts) = (range.start, true);
    loop {
        let free = (output.len() - *written).saturating_sub(MARGINS);
        let count = (range.end - next).min(MAX_TOKENS).min(free / (2 * LITERAL_STRIDE));
        if count == 0 {
            break;
        }
        let room = (free - count * LITERAL_STRIDE).min(MAX_LEN);
        let bounds = Bounds { history: *written, room, literals: room + PIECE_BYTES };
        let slots = &tokens.slots()[next..];
        let Some(plan) = planner.plan(isa, slots, count, bounds, cuts) else { break };
        let literals =
            output[*written + bounds.literals..].as_chunks_mut().0.as_chunks_mut::<ROW>().0;
        for (literals, &slots) in
            literals[..plan.tokens.div_ceil(ROW)].iter_mut().zip(slots.as_chunks::<ROW>().0)
        {
            for (literals, slot) in literals.iter_mut().zip(slots) {
                *literals = slot.to_le_bytes().map(C::from);
            }
        }
        let count = plan.tokens;
        // SAFETY: the plan keeps to the bounds, and the output has a piece to spare after those. No
        // distance in a `TokenList` is zero.
        let len = outline!(isa, unsafe { copy_pieces(plan, output.as_mut_ptr().add(*written)) });
        (next, *written) = (next + count, *written + len);
        cuts = len * size_of::<C>() > count * CUT_AVERAGE;
    }
    next - range.start
}

/// Carries out `plan` at `targets`, and returns how many elements that gave.
///
/// # Safety
/// `targets` has the plan's history before it. After it are the room and the literals, each followed
/// by a piece.
#[inline(always)]
unsafe fn copy_pieces<C: Element>(plan: Plan, targets: *mut C) -> usize {
    let (fours, rest) = plan.moves.as_chunks::<4>();
    let mut places = Places { to: targets, source: plan.first_source.into() };
    let sources = targets.wrapping_sub(WINDOW);
    // SAFETY: the caller vouches for every place of the plan.
    unsafe {
        for &[first, second, third, fourth] in fours {
            places.copy_and_move(sources, first);
            places.copy_and_move(sources, second);
            places.copy_and_move(sources, third);
            places.copy_and_move(sources, fourth);
        }
        for &step in rest {
            places.copy_and_move(sources, step);
        }
        places.to.offset_from_unsigned(targets)
    }
}

/// The sum of the moves so far.
struct Places<C> {
    to: *mut C,
    /// Only its low 16 bits count.
    source: usize,
}

impl<C: Element> Places<C> {
    /// Copies the piece at these places, and moves them on.
    ///
    /// # Safety
    /// As for [`copy_pieces`], and these are of its plan.
    #[inline(always)]
    unsafe fn copy_and_move(&mut self, sources: *const C, [target, source]: Move) {
        // As fields of one word, each takes ARM a single instruction to add.
        const LOW: usize = u16::MAX as usize;
        let step = usize::from(source) << u16::BITS | usize::from(target);
        let from = sources.wrapping_add(self.source & LOW);
        // SAFETY: the caller vouches for both places.
        unsafe {
            if step & usize::from(WHOLE) == 0 {
                copy_piece(from, self.to);
            } else {
                unlikely();
                copy_match(
                    from.cast(),
                    self.to.cast(),
                    usize::from(target - WHOLE) * size_of::<C>(),
                );
                // This leaves the buffer until the step is added, so both must be the wrapping kind.
                self.to = self.to.wrapping_sub(WHOLE.into());
            }
        }
        self.to = self.to.wrapping_add(step & LOW);
        self.source += step >> u16::BITS;
    }
}

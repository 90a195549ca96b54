//! Planning a batch of tokens as copies of one size, the *pieces*.
//!
//! Neither a token's kind nor a match's length can be foreseen, so the loop that copies must not
//! branch on them. Literals are therefore put down in the output, past the batch's end, and copied from
//! there like a match. And a long match becomes several pieces. A piece may write past its token's end,
//! which the next piece mends.
//!
//! The plan lists how far the target and the source [`Move`] after each piece. Inside a token both
//! move on by a whole piece, so the list is filled with that, and only each token's last move is
//! written. Those are worked out for a vector of tokens at once. With pieces of 32 bytes:
//!
//! ```text
//! tokens   2 literals   70 bytes from 100 back    9 bytes ...
//! target   +2           +32   +32   +6            +9
//! source   to -98       +32   +32   to the next   ...
//! ```
//!
//! Two kinds of match stay whole, and are marked for a slower copy: those that repeat a period shorter
//! than a piece, and long ones where they are too rare to repay the cutting.

use super::element::Element;
use crate::copy::PIECE_BYTES;
use crate::token::{Token, TokenList};
use core::marker::PhantomData;
use hzip_cpu::Isa;
use hzip_cpu::vector::{MAX_U16_LANES, U16s};
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};

/// The most tokens of a batch.
pub const MAX_TOKENS: usize = 512;
/// The most elements that a batch gives. With more, its literals would leave the cache.
pub const MAX_LEN: usize = 12 << 10;
/// How many elements a token takes where the literals are put down.
pub const LITERAL_STRIDE: usize = size_of::<Token>();
const MAX_PIECES: usize = 2048;

const _: () = {
    assert!(MAX_TOKENS + MAX_LEN / (PIECE_BYTES / size_of::<u16>()) <= MAX_PIECES);
    assert!(
        MAX_LEN + PIECE_BYTES + MAX_TOKENS * LITERAL_STRIDE + MAX_U16_LANES * MAX_MATCH < WINDOW
    );
    assert!(MAX_TOKENS.is_multiple_of(MAX_U16_LANES) && MAX_U16_LANES <= TokenList::SLACK);
};

/// What to add to the target and, wrapping, to the source after a piece. Targets count elements from
/// the batch's start, and sources from a [`WINDOW`] before that.
pub type Move = [u16; 2];

/// Added to the target's move if the piece is a whole match, which one plain copy cannot write.
pub const WHOLE: u16 = 1 << 15;

/// The pieces of a batch. None reads before the history or past the literals, and none starts past
/// the room.
pub struct Plan<'a> {
    /// How many tokens it has.
    pub tokens: usize,
    pub first_source: u16,
    pub moves: &'a [Move],
}

/// Where a batch may read and write, in elements.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// How many there are before it.
    pub history: usize,
    /// How many it may give, at most [`MAX_LEN`].
    pub room: usize,
    /// How far from its start its tokens are put down, a byte in each element.
    pub literals: usize,
}

/// The lists that a plan for elements of `C` is made in.
#[repr(C, align(64))]
pub struct Planner<C> {
    /// For each token, the move of the source to it, and then that of the target after its last piece.
    steps: [[u16; 2]; MAX_TOKENS + MAX_U16_LANES],
    /// How many pieces each token has.
    counts: [u16; MAX_TOKENS],
    sources: [u16; MAX_TOKENS],
    moves: [Move; MAX_PIECES],
    element: PhantomData<C>,
}

impl<C: Element> Planner<C> {
    const PIECE: usize = PIECE_BYTES / size_of::<C>();

    /// A constant is made in place, where a function's result would be copied.
    pub const EMPTY: Self = Self {
        steps: [[0; _]; _],
        counts: [0; _],
        sources: [0; _],
        moves: [[0; _]; _],
        element: PhantomData,
    };

    /// Plans as many of the first `count` tokens as fit. `slots` run on to a whole vector. There is no
    /// plan if none fits, or if one reaches too far.
    #[inline(always)]
    pub fn plan(
        &mut self,
        isa: impl Isa,
        slots: &[u32],
        count: usize,
        bounds: Bounds,
        cuts: bool,
    ) -> Option<Plan<'_>> {
        let count = count.min(MAX_TOKENS);
        let (tokens, len) = if cuts {
            self.measure::<_, true>(isa, slots, count, bounds)
        } else {
            self.measure::<_, false>(isa, slots, count, bounds)
        }?;
        if let Some(floor) = WINDOW.checked_sub(bounds.history)
            && usize::from(self.sources[..tokens].iter().fold(u16::MAX, |a, &b| a.min(b))) < floor
        {
            return None;
        }
        let (&first_source, last_moves) = self.steps.as_flattened().split_first()?;
        let last_moves = &last_moves.as_chunks().0[..tokens];
        if !cuts {
            return Some(Plan { tokens, first_source, moves: last_moves });
        }
        let rows = (tokens + len / Self::PIECE).div_ceil(32);
        self.moves.as_chunks_mut::<32>().0[..rows].fill([[Self::PIECE as u16; 2]; _]);
        let (mut last, (fours, rest)) = (usize::MAX, last_moves.as_chunks::<4>());
        let mut place = |counts: &[u16], last_moves: &[Move]| {
            for (&count, &last_move) in counts.iter().zip(last_moves) {
                last = last.wrapping_add(count.into());
                self.moves[last % MAX_PIECES] = last_move;
            }
        };
        for (counts, last_moves) in self.counts.as_chunks::<4>().0.iter().zip(fours) {
            place(counts, last_moves);
        }
        place(&self.counts[tokens - rest.len()..], rest);
        Some(Plan { tokens, first_source, moves: &self.moves[..=last] })
    }

    /// Fills the lists for each token. Returns how many fit, and how many elements they give.
    #[inline(always)]
    fn measure<I: Isa, const CUTS: bool>(
        &mut self,
        isa: I,
        slots: &[u32],
        count: usize,
        bounds: Bounds,
    ) -> Option<(usize, usize)> {
        let lanes = I::U16s::LEN;
        let [zero, one, piece] =
            [isa.splat_u16(0), isa.splat_u16(1), isa.splat_u16(Self::PIECE as u16)];
        let stride = isa.splat_u16(LITERAL_STRIDE as u16);
        // A token's first literal is its second byte.
        let first_literal = isa.splat_u16((WINDOW + bounds.literals + 1) as u16);
        let mut literals = stride.running_sum().minus(stride).plus(first_literal);
        let (mut end, mut ends, mut last_sources) = (zero, zero, zero);
        let (slots, mut first) = (&slots[..count.next_multiple_of(lanes)], 0);
        for (index, slots) in slots.chunks_exact(lanes).enumerate().take(MAX_TOKENS / lanes) {
            first = index * lanes;
            let [low, distances] = isa.load_halves(slots);
            let literal_counts =
                low.and(isa.splat_u16(Token::COUNT_MASK as u16)).shift_right(Token::COUNT_SHIFT);
            let is_match = literal_counts.equals(zero);
            let match_lens =
                low.shift_right(Token::VALUE_SHIFT).plus(isa.splat_u16(MIN_MATCH as u16));
            let lens = match_lens.and(is_match).or(literal_counts);
            let sums = lens.running_sum();
            ends = sums.plus(end);
            end = end.plus(sums.splat_last());

            let starts = ends.minus(lens);
            let match_sources = starts.plus(isa.splat_u16(WINDOW as u16)).minus(distances);
            let sources = is_match.select(match_sources, literals);
            literals = literals.plus(isa.splat_u16((lanes * LITERAL_STRIDE) as u16));
            let is_plain = if CUTS {
                lens.min(piece).at_most(distances)
            } else {
                lens.at_most(distances.min(piece))
            };
            let is_whole = is_match.and_not(is_plain);
            // The elements before a token's last piece.
            let cut = if CUTS {
                lens.minus(one).and_not(piece.minus(one)).and_not(is_whole)
            } else {
                zero
            };
            let rest = lens.minus(cut).or(is_whole.and(isa.splat_u16(WHOLE)));
            let before = core::mem::replace(&mut last_sources, sources.plus(cut));

            sources
                .minus(last_sources.shift_in(before))
                .store_pairs(rest, &mut self.steps[first..]);
            if CUTS {
                cut.shift_right(Self::PIECE.ilog2()).plus(one).store(&mut self.counts[first..]);
            }
            sources.store(&mut self.sources[first..]);
            if usize::from(end.first()) > bounds.room {
                break;
            }
        }
        // Only the last vector may have tokens that do not fit, or slots that are no tokens.
        let mut last_ends = [0; MAX_U16_LANES];
        ends.store(&mut last_ends);
        let fitting =
            last_ends[..lanes].iter().map(|&end| u16::from(end <= bounds.room as u16)).sum::<u16>();
        let tokens = count.min(first + usize::from(fitting));
        (tokens > 0).then_some((tokens, bounds.room.min(end.first().into())))
    }
}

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
//! Where nearly all tokens are [`SHORT`], so are the pieces: a store that straddles two halves of a cache line
//! can take several times as long as one that does not.

use super::element::Element;
use crate::copy::PIECE_BYTES;
use crate::token::{Token, TokenList};
use hzip_cpu::Isa;
use hzip_cpu::vector::{MAX_U16_LANES, U16s};
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};

/// The most tokens of a batch.
pub const MAX_TOKENS: usize = 768;
/// The most elements that a batch gives. With more, its literals would leave the cache.
pub const MAX_LEN: usize = 12 << 10;
/// How many elements a token takes where the literals are put down.
pub const LITERAL_STRIDE: usize = size_of::<Token>();
/// How many elements a short piece copies. It is used after a batch in which one token in `RARE` at most was longer.
pub const SHORT: usize = 16;
const RARE: usize = 20;
const MAX_PIECES: usize = 1600;
/// How many moves are filled in at once.
const FILLED: usize = 32;

const _: () = {
    assert!(MAX_TOKENS + MAX_LEN / (PIECE_BYTES / size_of::<u16>()) + FILLED < MAX_PIECES);
    assert!(
        MAX_LEN + PIECE_BYTES + MAX_TOKENS * LITERAL_STRIDE + MAX_U16_LANES * MAX_MATCH < WINDOW
    );
    assert!(MAX_TOKENS.is_multiple_of(MAX_U16_LANES) && MAX_U16_LANES <= TokenList::SLACK);
};

/// What to add to the target and, wrapping, to the source after a piece. Targets count elements from
/// the batch's start, and sources from a [`WINDOW`] before that.
pub type Move = [u16; 2];

/// Added to the target's move if the piece is a whole match, which one plain copy cannot write. Alone,
/// it ends the plan.
pub const MARK: u16 = 1 << 15;

const END: Move = [MARK, 0];

/// How many elements a piece copies.
const fn piece_len<C>() -> u16 {
    (PIECE_BYTES / size_of::<C>()) as u16
}

/// The pieces of a batch, up to the end mark. None reads before the history or past the literals, and none starts past
/// the room.
pub struct Plan<'a> {
    /// How many tokens it has.
    pub tokens: usize,
    /// Whether its pieces are [`SHORT`].
    pub is_short: bool,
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

/// The lists that a plan is made in. All zeros is a valid value.
#[repr(C, align(64))]
pub struct Planner {
    /// For each token, the move of the source to it, and then that of the target after its last piece.
    steps: [[u16; 2]; MAX_TOKENS + MAX_U16_LANES],
    /// Which piece is each token's last.
    lasts: [u16; MAX_TOKENS],
    sources: [u16; MAX_TOKENS],
    moves: [Move; MAX_PIECES],
    /// Whether long matches stay whole.
    pub are_long_rare: bool,
    /// Whether pieces are then [`SHORT`].
    are_most_short: bool,
}

impl Planner {
    /// A constant is made in place, where a function's result would be copied.
    pub const EMPTY: Self = Self {
        steps: [[0; _]; _],
        lasts: [0; _],
        sources: [0; _],
        moves: [[0; _]; _],
        are_long_rare: false,
        are_most_short: false,
    };

    /// Plans as many of the first `count` tokens as fit. `slots` run on to a whole vector. There is no
    /// plan if none fits, or if one reaches too far.
    #[inline(always)]
    pub fn plan<C: Element>(
        &mut self,
        isa: impl Isa,
        slots: &[u32],
        count: usize,
        bounds: Bounds,
    ) -> Option<Plan<'_>> {
        let (count, cuts) = (count.min(MAX_TOKENS), !self.are_long_rare);
        let is_short = !cuts && self.are_most_short;
        let tokens = if cuts {
            self.measure::<_, C, true>(isa, slots, count, bounds)
        } else {
            self.measure::<_, C, false>(isa, slots, count, bounds)
        }?;
        if let Some(floor) = WINDOW.checked_sub(bounds.history)
            && usize::from(self.sources[..tokens].iter().fold(u16::MAX, |a, &b| a.min(b))) < floor
        {
            return None;
        }
        let (&mut first_source, steps) = self.steps.as_flattened_mut().split_first_mut()?;
        let last_moves = &mut steps.as_chunks_mut().0[..=tokens];
        // One more piece is copied before the end is seen, so the source stays where it may be read.
        (last_moves[tokens - 1][1], last_moves[tokens]) = (0, END);
        if !cuts {
            return Some(Plan { tokens, is_short, first_source, moves: last_moves });
        }
        let pieces = usize::from(self.lasts[tokens - 1]) + 1;
        let moves = &mut self.moves[..(pieces + 1).next_multiple_of(FILLED)];
        moves.as_chunks_mut().0.fill([[piece_len::<C>(); 2]; FILLED]);
        moves[pieces] = END;
        let (lasts, last_moves) =
            (self.lasts[..tokens].as_chunks::<8>(), last_moves[..tokens].as_chunks::<8>());
        let mut place = |lasts: &[u16], last_moves: &[Move]| {
            for (&last, &last_move) in lasts.iter().zip(last_moves) {
                #[allow(unsafe_code)]
                // SAFETY: the last pieces rise from token to token, up to that of the last.
                unsafe {
                    *moves.get_unchecked_mut(usize::from(last)) = last_move;
                }
            }
        };
        lasts.0.iter().zip(last_moves.0).for_each(|(lasts, moves)| place(lasts, moves));
        place(lasts.1, last_moves.1);
        Some(Plan { tokens, is_short, first_source, moves })
    }

    /// Fills the lists for each token. Returns how many fit.
    #[inline(always)]
    fn measure<I: Isa, C, const CUTS: bool>(
        &mut self,
        isa: I,
        slots: &[u32],
        count: usize,
        bounds: Bounds,
    ) -> Option<usize> {
        let lanes = I::U16s::LEN;
        let [zero, one, piece] =
            [isa.splat_u16(0), isa.splat_u16(1), isa.splat_u16(piece_len::<C>())];
        let (short, mut shorts) = (isa.splat_u16(SHORT as u16), zero);
        let longest = if self.are_most_short { short } else { piece };
        let stride = isa.splat_u16(LITERAL_STRIDE as u16);
        // A token's first literal is its second byte.
        let first_literal = isa.splat_u16((WINDOW + bounds.literals + 1) as u16);
        let mut literals = stride.running_sum().minus(stride).plus(first_literal);
        let (mut end, mut ends, mut last_sources) = (zero, zero, zero);
        let mut last_piece = zero.minus(one);
        let (slots, mut first) = (&slots[..count.next_multiple_of(lanes).min(MAX_TOKENS)], 0);
        for (index, slots) in slots.chunks_exact(lanes).enumerate() {
            first = index * lanes;
            let [low, distances] = isa.load_halves(slots);
            let literal_counts =
                low.and(isa.splat_u16(Token::COUNT_MASK as u16)).shift_right(Token::COUNT_SHIFT);
            let is_match = literal_counts.equals(zero);
            let match_lens =
                low.shift_right(Token::VALUE_SHIFT).plus(isa.splat_u16(MIN_MATCH as u16));
            let lens = match_lens.and(is_match).or(literal_counts);
            shorts = shorts.minus(lens.at_most(short));
            let sums = lens.running_sum();
            ends = sums.plus(end);
            end = ends.splat_last();

            let starts = ends.minus(lens);
            let match_sources = starts.plus(isa.splat_u16(WINDOW as u16)).minus(distances);
            let sources = is_match.select(match_sources, literals);
            literals = literals.plus(isa.splat_u16((lanes * LITERAL_STRIDE) as u16));
            let is_plain = if CUTS {
                lens.min(piece).at_most(distances)
            } else {
                lens.at_most(distances.min(longest))
            };
            let is_whole = is_match.and_not(is_plain);
            // The elements before a token's last piece.
            let cut = if CUTS {
                lens.minus(one).and_not(piece.minus(one)).and_not(is_whole)
            } else {
                zero
            };
            let rest = lens.minus(cut).or(is_whole.and(isa.splat_u16(MARK)));
            let before = core::mem::replace(&mut last_sources, sources.plus(cut));

            sources
                .minus(last_sources.shift_in(before))
                .store_pairs(rest, &mut self.steps[first..]);
            if CUTS {
                let pieces = cut.shift_right(piece_len::<C>().ilog2()).plus(one).running_sum();
                let lasts = pieces.plus(last_piece);
                lasts.store(&mut self.lasts[first..]);
                last_piece = lasts.splat_last();
            }
            sources.store(&mut self.sources[first..]);
            if usize::from(end.first()) > bounds.room {
                break;
            }
        }
        let longs = first + lanes - usize::from(shorts.running_sum().splat_last().first());
        self.are_most_short = !CUTS && longs * RARE <= first + lanes;
        // Only the last vector may have tokens that do not fit, or slots that are no tokens.
        let mut last_ends = [0; MAX_U16_LANES];
        ends.store(&mut last_ends);
        let fitting =
            last_ends[..lanes].iter().map(|&end| u16::from(end <= bounds.room as u16)).sum::<u16>();
        let tokens = count.min(first + usize::from(fitting));
        (tokens > 0).then_some(tokens)
    }
}

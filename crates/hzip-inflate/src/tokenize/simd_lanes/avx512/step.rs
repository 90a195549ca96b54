//! The inner loop: a token in every lane, without a branch or a gather.
//!
//! Each lane holds its next 16 bytes of input in a queue, which lasts for a group of four steps. A
//! step searches the first tree for a literal or a length, then the second for a distance or one more
//! literal, and shifts the queue past both. Every lane works out both a match and literals, and a
//! mask picks one.

use super::trees::{Tree, Trees};
use super::words::{Flags, Halves, HasAvx512, LANES, QUEUE_LEN, Quad, Queues, Words, into_quads};
use crate::token::Token;

/// How many steps the lanes take on one fetch of input.
pub const GROUP: usize = 4;

/// How far the lanes have come towards their goals. Only tokens that end by the goal count, and
/// none from a stop on.
#[derive(Clone, Copy)]
pub struct Countdown {
    /// The bits to the goal. Once this is negative, it stays so.
    pub left: Words,
    /// What was left after the last token that counts.
    pub shortfall: Words,
    /// How many steps did not count.
    pub idle: Words,
}

pub struct LaneDecoder<'a> {
    pub avx512: HasAvx512,
    pub trees: &'a Trees,
    pub input: &'a [u8],
    /// The byte that each lane's position counts from.
    pub origins: Words,
    pub positions: Words,
    pub countdown: Countdown,
}

/// A codeword in each lane.
struct Found {
    leaf: Words,
    bits: Words,
    rank: Words,
}

impl LaneDecoder<'_> {
    /// Takes a group of steps. If `COUNTS` is false, only the positions mean anything.
    #[inline(always)]
    pub fn group<const COUNTS: bool>(&mut self) -> [Quad; LANES] {
        let (avx512, before) = (self.avx512, self.countdown);
        let offsets = self.origins.plus(self.positions.shift_right::<3>());
        let skipped = self.positions.and(avx512.splat(7));
        let mut queues = Queues::fetch(avx512, self.input, offsets, skipped);
        let mut used = avx512.splat(0);
        // After each codeword, the queues keep just enough parts for the widest tokens to follow.
        let steps: [Halves; GROUP] = [
            self.step::<COUNTS>(&mut queues, [4, 4], &mut used),
            self.step::<COUNTS>(&mut queues, [4, 3], &mut used),
            self.step::<COUNTS>(&mut queues, [3, 2], &mut used),
            self.step::<COUNTS>(&mut queues, [1, 0], &mut used),
        ];
        // Without the marks of stops.
        let used = used.and(avx512.splat(u8::MAX.into()));
        self.positions = self.positions.plus(used);
        if COUNTS {
            // Four tokens seldom take more than a queue holds. That lane ends before them.
            let (ran_dry, countdown) =
                (used.plus(skipped).above(avx512.splat(QUEUE_LEN as u16 * 8)), self.countdown);
            self.countdown = Countdown {
                left: ran_dry.select(avx512.splat(u16::MAX), countdown.left),
                shortfall: ran_dry.select(before.shortfall, countdown.shortfall),
                idle: ran_dry.select(before.idle.plus(avx512.splat(GROUP as u16)), countdown.idle),
            };
        }
        into_quads(steps)
    }

    /// Reads a match, or one or two literals, and keeps so many `parts` of the queues after each half.
    #[inline(always)]
    fn step<const COUNTS: bool>(
        &mut self,
        queues: &mut Queues,
        parts: [usize; 2],
        used: &mut Words,
    ) -> Halves {
        let Self { avx512, trees, countdown, .. } = *self;
        let Trees { lengths, distances, .. } = trees;
        let zero = avx512.splat(0);

        let first = find_from_root(avx512, &trees.first, queues.codeword());
        let is_match = first.leaf.shares_a_bit_with(avx512.splat(1));
        let first_bits =
            with_extra_bits(is_match, first.bits, first.rank.look_up(&lengths.extra_bits));
        let length_extra = queues.after(first.bits).shift_left::<{ Token::VALUE_SHIFT }>();
        let length = length_extra
            .and(first.rank.look_up(&lengths.extra_mask))
            .or(first.rank.look_up(&lengths.base))
            .now_if(COUNTS);
        let left = countdown.left.minus_saturating(first_bits);
        queues.skip(first_bits, parts[0]);

        let root = is_match.select(avx512.splat(2), avx512.splat(3));
        let mut second = find(&trees.second, root, queues.codeword());
        if COUNTS {
            // A second literal must not carry the lane over its goal.
            second.bits = is_match.or(left.shares_a_bit_with(left)).select(second.bits, zero);
        }
        let second_bits =
            with_extra_bits(is_match, second.bits, second.rank.look_up(&distances.extra_bits));
        let distance_extra =
            queues.after(second.bits).and(second.rank.look_up(&distances.extra_mask));
        let distance = distance_extra.plus(second.rank.look_up(&distances.base));
        queues.skip(second_bits, parts[1]);

        let bits = first_bits.plus(second_bits);
        *used = used.plus(bits).now();
        if COUNTS {
            let left = left.minus_saturating(second_bits);
            self.countdown = Countdown {
                left,
                shortfall: countdown.shortfall.min(left).now(),
                idle: countdown.idle.minus(left.signs()).now(),
            };
        }

        const ONE: u16 = 1 << Token::COUNT_SHIFT;
        let literals = second.rank.under_byte_of(first.rank).translate_bytes(&trees.literals);
        let count = second
            .bits
            .shares_a_bit_with(second.bits)
            .select(avx512.splat(2 * ONE), avx512.splat(ONE));
        let first_literal = literals.and(avx512.splat(u16::MAX << Token::VALUE_SHIFT));
        Halves {
            low: bits.or(is_match.select(length, first_literal.or(count))).now_if(COUNTS),
            high: is_match.select(distance, literals).now_if(COUNTS),
        }
    }
}

#[inline(always)]
fn with_extra_bits(is_match: Flags, bits: Words, extra: Words) -> Words {
    is_match.select(bits.plus(extra), bits)
}

#[inline(always)]
fn find_from_root(avx512: HasAvx512, tree: &Tree, codeword: Words) -> Found {
    let beyond = avx512.splat(tree.splits[1]).minus(codeword.shift_right::<1>());
    find(tree, avx512.splat(1).append_sign_of(beyond), codeword)
}

/// Searches on from a child of the root.
#[inline(always)]
fn find(tree: &Tree, mut node: Words, codeword: Words) -> Found {
    let number = codeword.shift_right::<1>();
    for _ in 0..4 {
        node = node.append_sign_of(node.look_up(&tree.splits).minus(number));
    }
    let bits = node.look_up(&tree.bits);
    Found { leaf: node, bits, rank: codeword.top_bits(bits).plus(node.look_up(&tree.to_rank)) }
}

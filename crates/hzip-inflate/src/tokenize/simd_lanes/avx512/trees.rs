//! A block's codes as search trees, small enough for vector look-ups.
//!
//! In a canonical code, the codewords of one length are an interval of 15-bit numbers, with the
//! literals first. A search over the intervals gives a codeword's length and kind, and its place in
//! the interval gives its rank among the symbols of that kind.

use super::words::{TABLE_LEN, Table};
use crate::header::Codes;
use crate::token::Token;
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE,
    LENGTH_EXTRA_BITS, MAX_CODE_BITS, MIN_MATCH,
};

const MAX_BITS: usize = MAX_CODE_BITS as usize;
/// In a count of extra bits: the symbol ends the block, or is invalid. No lane has this far to go.
pub const STOP: u16 = 1 << 14;
/// The rank of a distance that has no codeword. If it has one, it is invalid too.
const NO_DISTANCE: usize = TABLE_LEN - 1;
/// The second tree has this many leaves for distances, and then as many for literals.
const DISTANCE_LEAVES: usize = TABLE_LEN / 2;

/// A tree over 32 intervals. The children of node `n` are `2n` and `2n + 1`, and leaves wrap around.
#[repr(C)]
pub struct Tree {
    /// For each node, the highest number that goes to its first child.
    pub splits: Table,
    /// For each leaf, the length of its codewords, and what makes one of them a rank.
    pub bits: Table,
    pub to_rank: Table,
}

/// Lengths or distances, by rank. A value and its mask stand where a token's half has them.
#[repr(C)]
pub struct Values {
    pub extra_bits: Table,
    pub extra_mask: Table,
    pub base: Table,
}

#[repr(C, align(64))]
pub struct Trees {
    /// Even leaves are literals, and odd ones lengths.
    pub first: Tree,
    /// Under node 2, distances. Under node 3, short literals, and leaves of no bits for all else.
    pub second: Tree,
    pub lengths: Values,
    pub distances: Values,
    /// By rank.
    pub literals: [u8; 256],
}

/// The first number of each leaf's interval. Unused leaves start past the last.
struct Starts(Table);

impl Starts {
    const UNUSED: Self = Self([1 << MAX_BITS; TABLE_LEN]);

    #[inline(always)]
    fn into_splits(self) -> Table {
        /// For each node, the first leaf under its second child.
        const MIDDLES: [usize; TABLE_LEN] = {
            let (mut middles, mut node) = ([0; TABLE_LEN], 1_usize);
            while node < TABLE_LEN {
                middles[node] =
                    ((2 * node + 1) << (TABLE_LEN.ilog2() - 1 - node.ilog2())) - TABLE_LEN;
                node += 1;
            }
            middles
        };
        let mut splits = [0; TABLE_LEN];
        for (split, middle) in splits.iter_mut().zip(MIDDLES) {
            *split = self.0[middle].wrapping_sub(1);
        }
        splits
    }
}

/// How often some symbols come if their codewords suit them, and their bits weighted by that.
#[derive(Clone, Copy, Default)]
struct Usage {
    share: u64,
    bits: u64,
}

impl Usage {
    #[inline(always)]
    fn add(&mut self, symbols: usize, bits: usize, extra_bits: u8) {
        let share = (symbols as u64) << (MAX_BITS - bits);
        self.share += share;
        self.bits += share * (bits as u64 + u64::from(extra_bits));
    }
}

impl Tree {
    /// Gives `leaf` the codewords of `bits` from `codeword` on, and the ranks from `rank` on.
    #[inline(always)]
    fn set(&mut self, starts: &mut Starts, leaf: usize, bits: usize, codeword: usize, rank: usize) {
        starts.0[leaf] = (codeword << (MAX_BITS - bits)) as u16;
        (self.bits[leaf], self.to_rank[leaf]) = (bits as u16, rank.wrapping_sub(codeword) as u16);
    }
}

impl Values {
    /// `value` is a base and its count of extra bits, or `None` for a stop.
    #[inline(always)]
    fn set(&mut self, rank: usize, value: Option<(u16, u8)>, shift: u32) {
        let (base, extra) = value.unwrap_or_default();
        self.extra_bits[rank] = if value.is_some() { extra.into() } else { STOP };
        (self.extra_mask[rank], self.base[rank]) = (((1 << extra) - 1) << shift, base << shift);
    }
}

impl Trees {
    /// Builds them for `codes`, whose code of literals and lengths must be complete. Returns
    /// the width of token that they imply, in sixteenths of a bit.
    #[inline(always)]
    pub fn build(&mut self, codes: &Codes) -> u64 {
        let (mut first, mut second) = (Starts::UNUSED, Starts::UNUSED);
        let [literals, lengths] = self.add_litlens(codes, &mut first, &mut second);
        let distances = self.add_distances(codes, &mut second);
        (self.first.splits, self.second.splits) = (first.into_splits(), second.into_splits());
        let bits = literals.bits + lengths.bits + ((lengths.share * distances.bits) >> MAX_BITS);
        // Most literals have a second one in their token.
        16 * bits / (lengths.share + literals.share * 9 / 16)
    }

    #[inline(always)]
    fn add_litlens(
        &mut self,
        codes: &Codes,
        first: &mut Starts,
        second: &mut Starts,
    ) -> [Usage; 2] {
        let mut usage = [Usage::default(); 2];
        let (mut literals, mut lengths, mut later_leaf) = (0, 0, DISTANCE_LEAVES + 1);
        self.second.bits.fill(0);
        for bits in 1..=MAX_BITS {
            let (symbols, codeword) =
                (codes.litlen.symbols(bits), codes.litlen.first_codeword(bits));
            let count = symbols
                .iter()
                .rposition(|&symbol| usize::from(symbol) < END_OF_BLOCK)
                .map_or(0, |last| last + 1);
            self.first.set(first, 2 * bits - 2, bits, codeword, literals);
            self.first.set(first, 2 * bits - 1, bits, codeword + count, lengths);
            if count > 0 && later_leaf + 1 < TABLE_LEN {
                self.second.set(second, later_leaf, bits, codeword, literals);
                second.0[later_leaf + 1] = first.0[2 * bits - 1];
                later_leaf += 2;
            }
            for (literal, &symbol) in self.literals[literals..].iter_mut().zip(&symbols[..count]) {
                *literal = symbol as u8;
            }
            literals += count;
            usage[0].add(count, bits, 0);
            for &symbol in &symbols[count..] {
                let index = usize::from(symbol).wrapping_sub(FIRST_LENGTH_SYMBOL);
                let value = LENGTH_BASE
                    .get(index)
                    .map(|&base| (base - MIN_MATCH as u16, LENGTH_EXTRA_BITS[index]));
                self.lengths.set(lengths, value, Token::VALUE_SHIFT);
                usage[1].add(1, bits, value.unwrap_or_default().1);
                lengths += 1;
            }
        }
        usage
    }

    #[inline(always)]
    fn add_distances(&mut self, codes: &Codes, second: &mut Starts) -> Usage {
        let (mut rank, mut used, mut usage) = (0, 0, Usage::default());
        self.distances.set(NO_DISTANCE, None, 0);
        for bits in 1..=MAX_BITS {
            let (symbols, codeword) =
                (codes.distance.symbols(bits), codes.distance.first_codeword(bits));
            self.second.set(second, bits - 1, bits, codeword, rank);
            for &symbol in symbols {
                let index = usize::from(symbol);
                let value =
                    DISTANCE_BASE.get(index).map(|&base| (base, DISTANCE_EXTRA_BITS[index]));
                self.distances.set(rank, value, 0);
                usage.add(1, bits, value.unwrap_or_default().1);
                rank += 1;
            }
            used = codeword + symbols.len();
        }
        // What an incomplete code leaves over.
        (second.0[MAX_BITS], self.second.to_rank[MAX_BITS]) = (used as u16, NO_DISTANCE as u16);
        usage
    }
}

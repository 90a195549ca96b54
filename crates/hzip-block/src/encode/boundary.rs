//! Moving the end of a block to the very token at which the data changes.
//!
//! The splitter can end a block only where a segment ends. Each token near that boundary is then
//! priced twice, by the counts of the block before and of the block after. The running sum of the
//! differences is what the two blocks would cost with the boundary at that token, so the boundary
//! goes where the sum is least. It never parts a length from its distance.

use hzip_freq::alphabet::{END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE};
use hzip_freq::{SymbolCounts, Token, quick_log2};

use super::segment::Segment;

/// How many tokens a boundary may move by.
const MAX_MOVE: usize = 4096;
/// Neither block shrinks to fewer.
const MIN_TOKENS: usize = 32;

/// Moves the boundary between two neighbours to where their codes fit best.
/// `tokens` starts with theirs.
#[inline(always)]
pub(super) fn refine(first: &mut Segment, second: &mut Segment, tokens: &[Token]) {
    let (old, before, after) =
        (first.tokens, symbol_costs(&first.counts), symbol_costs(&second.counts));
    let from = old - old.saturating_sub(MIN_TOKENS).min(MAX_MOVE);
    let to = old + second.tokens.saturating_sub(MIN_TOKENS).min(MAX_MOVE);
    let (mut cost, mut least, mut new) = (0.0, f32::MAX, old);
    for (boundary, token) in (from..).zip(&tokens[from..to]) {
        let symbol = token.symbol();
        if cost < least && symbol < Token::FIRST_DISTANCE_SYMBOL {
            (least, new) = (cost, boundary);
        }
        cost += before[symbol] - after[symbol];
    }
    let (giver, taker) = if new < old { (first, second) } else { (second, first) };
    for &token in &tokens[new.min(old)..new.max(old)] {
        giver.counts.0[token.symbol()] -= 1;
        taker.counts.0[token.symbol()] += 1;
        (giver.bytes, taker.bytes) =
            (giver.bytes - input_len(token), taker.bytes + input_len(token));
        (giver.tokens, taker.tokens) = (giver.tokens - 1, taker.tokens + 1);
    }
}

/// About how many bits each symbol would take among `counts`.
#[inline(always)]
fn symbol_costs(counts: &SymbolCounts) -> [f32; Token::SYMBOLS] {
    let mut bits = [0.0; Token::SYMBOLS];
    for symbols in [SymbolCounts::LITLEN, SymbolCounts::DISTANCE] {
        let counts = &counts.0[symbols.clone()];
        let total = quick_log2((counts.iter().sum::<u32>() + 1) as f32);
        for (bits, &count) in bits[symbols].iter_mut().zip(counts) {
            *bits = total - quick_log2(count as i32 as f32 + 0.25);
        }
    }
    bits
}

/// How many bytes of input a token stands for.
#[inline(always)]
fn input_len(token: Token) -> usize {
    match token.symbol() {
        ..END_OF_BLOCK => 1,
        symbol => LENGTH_BASE
            .get(symbol - FIRST_LENGTH_SYMBOL)
            .map_or(0, |&base| usize::from(base) + token.extra() as usize),
    }
}

//! Moving the end of a block to the very token at which the data changes.

use hzip_freq::alphabet::{END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE};
use hzip_freq::{SymbolCounts, Token, quick_log2};

use super::split::Segment;

/// How many tokens a cut may move by.
const REACH: usize = 4096;
/// Neither block shrinks to fewer.
const MIN_TOKENS: usize = 32;

/// Moves the cut between two neighbours to where their codes fit best. `tokens` starts with theirs.
#[inline(always)]
pub(super) fn refine(first: &mut Segment, second: &mut Segment, tokens: &[Token]) {
    let (old, before, after) = (first.symbols, bits(&first.counts), bits(&second.counts));
    let from = old - old.saturating_sub(MIN_TOKENS).min(REACH);
    let to = old + second.symbols.saturating_sub(MIN_TOKENS).min(REACH);
    let (mut cost, mut least, mut new) = (0.0, f32::MAX, old);
    for (cut, token) in (from..).zip(&tokens[from..to]) {
        let symbol = token.symbol();
        if cost < least && symbol < Token::FIRST_DISTANCE_SYMBOL {
            (least, new) = (cost, cut);
        }
        cost += before[symbol] - after[symbol];
    }
    let (giver, taker) = if new < old { (first, second) } else { (second, first) };
    for &token in &tokens[new.min(old)..new.max(old)] {
        giver.counts.0[token.symbol()] -= 1;
        taker.counts.0[token.symbol()] += 1;
        (giver.bytes, taker.bytes) = (giver.bytes - bytes(token), taker.bytes + bytes(token));
        (giver.symbols, taker.symbols) = (giver.symbols - 1, taker.symbols + 1);
    }
}

/// About how many bits each symbol would take among `counts`.
#[inline(always)]
fn bits(counts: &SymbolCounts) -> [f32; Token::SYMBOLS] {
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
fn bytes(token: Token) -> usize {
    match token.symbol() {
        ..END_OF_BLOCK => 1,
        symbol => LENGTH_BASE
            .get(symbol - FIRST_LENGTH_SYMBOL)
            .map_or(0, |&base| usize::from(base) + token.extra() as usize),
    }
}

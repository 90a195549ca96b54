//! Reading a token from the canonical codes alone. That is slow, needs no tables, and works for any token.

use super::parse::Codes;
use crate::bits::PEEK_BITS;
use crate::token::Token;
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTH_BASE,
    LENGTH_EXTRA_BITS,
};

const _: () = assert!(Token::MAX_BITS <= PEEK_BITS as u64);

impl Codes {
    /// The literal, match or stop that `bits` start with.
    #[inline(always)]
    pub fn token(&self, bits: u64) -> Token {
        let field = |start: u32, len: u8| (bits >> start) as usize % (1 << len);
        // Where a code is incomplete, one bit tells that no codeword starts.
        let Some(first) = self.litlen.decode(bits) else {
            return Token::stop(Token::BAD_LITLEN, 1);
        };
        let length = match first.index {
            literal @ ..END_OF_BLOCK => return Token::of_literal(literal as u8, first.bits),
            END_OF_BLOCK => return Token::stop(Token::END_OF_BLOCK, first.bits),
            symbol => symbol - FIRST_LENGTH_SYMBOL,
        };
        let Some(&extra) = LENGTH_EXTRA_BITS.get(length) else {
            return Token::stop(Token::BAD_LITLEN, first.bits);
        };
        let len = usize::from(LENGTH_BASE[length]) + field(first.bits, extra);
        let width = first.bits + u32::from(extra);
        let Some(second) = self.distance.decode(bits >> width) else {
            return Token::stop(Token::BAD_DISTANCE, width + 1);
        };
        let width = width + second.bits;
        let Some(&extra) = DISTANCE_EXTRA_BITS.get(second.index) else {
            return Token::stop(Token::BAD_DISTANCE, width);
        };
        let distance = usize::from(DISTANCE_BASE[second.index]) + field(width, extra);
        Token::of_match(len, distance, width + u32::from(extra))
    }
}

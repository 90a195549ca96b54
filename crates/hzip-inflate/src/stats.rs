//! How a block spends its bits.

use crate::header::{BlockHeader, BlockKind};
use crate::token::Token;

/// What one block holds. Its four counts of bits add up to its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockStats {
    /// Its kind, and whether it is the last.
    pub header: BlockHeader,
    /// The bits before its data, with a stored block's padding and lengths.
    pub header_bits: u64,
    /// The bits of its literals or stored bytes.
    pub literal_bits: u64,
    /// The bits of its lengths and distances.
    pub match_bits: u64,
    /// The bits of its end-of-block codeword.
    pub end_bits: u64,
    /// How many literals or stored bytes it has.
    pub literals: u64,
    /// How many matches it has.
    pub matches: u64,
}

impl BlockStats {
    pub(crate) fn new(header: BlockHeader, header_bits: u64) -> Self {
        let literals = if let BlockKind::Stored { len } = header.kind { len.into() } else { 0 };
        Self {
            header,
            header_bits,
            literal_bits: 8 * literals,
            match_bits: 0,
            end_bits: 0,
            literals,
            matches: 0,
        }
    }

    /// Counts a token. Only the end of the block is a stop.
    pub(crate) fn add(&mut self, token: Token) {
        if token.has_literals() {
            self.literals += token.len() as u64;
            self.literal_bits += token.bits();
        } else if token.is_stop() {
            self.end_bits += token.bits();
        } else {
            self.matches += 1;
            self.match_bits += token.bits();
        }
    }
}

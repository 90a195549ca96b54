//! Going through a stream's blocks to see how they spend their bits.

use super::bits::end_of;
use super::header::{BlockHeader, BlockKind};
use super::token::Tokens;
use super::tokenizer::Tokenizer;
use crate::{Corruption, Error};
use hzip_cpu::Cpu;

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
    /// How many bytes it decodes to.
    pub original_len: u64,
}

/// Measures blocks without writing their bytes, so in constant memory.
pub struct BlockWalker {
    tokenizer: Tokenizer,
    tokens: Tokens,
}

impl Default for BlockWalker {
    fn default() -> Self {
        Self {
            tokenizer: Tokenizer::new(Cpu::detect()),
            tokens: Tokens::with_capacity(Tokenizer::BATCH),
        }
    }
}

impl BlockWalker {
    /// Measures the block at bit `position` of `input` and moves past it, or up to its fault.
    /// `history` is how many bytes the stream's earlier blocks decode to.
    pub fn next_block(
        &mut self,
        input: &[u8],
        position: &mut u64,
        history: u64,
    ) -> Result<BlockStats, Error> {
        let start = *position;
        let header = self.tokenizer.read_header(input, position)?;
        let mut stats = BlockStats {
            header,
            header_bits: *position - start,
            literal_bits: 0,
            match_bits: 0,
            end_bits: 0,
            literals: 0,
            matches: 0,
            original_len: 0,
        };
        if let BlockKind::Stored { len } = header.kind {
            let len = u64::from(len);
            if *position + 8 * len > end_of(input) {
                return Err(Error::Truncated);
            }
            *position += 8 * len;
            return Ok(BlockStats {
                literal_bits: 8 * len,
                literals: len,
                original_len: len,
                ..stats
            });
        }
        loop {
            self.tokens.clear();
            let ended = self.tokenizer.read_tokens(input, position, &mut self.tokens);
            let counted = |stats: &BlockStats| {
                start + stats.header_bits + stats.literal_bits + stats.match_bits
            };
            for token in self.tokens.iter() {
                if !token.is_match() {
                    stats.literals += token.len() as u64;
                    stats.literal_bits += token.bits();
                } else if u64::from(token.value()) <= history + stats.original_len {
                    stats.matches += 1;
                    stats.match_bits += token.bits();
                } else {
                    *position = counted(&stats);
                    return Err(Corruption::DistanceTooFar.into());
                }
                stats.original_len += token.len() as u64;
            }
            if ended? {
                return Ok(BlockStats { end_bits: *position - counted(&stats), ..stats });
            }
        }
    }
}

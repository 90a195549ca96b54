//! Writing one block as the cheapest of dynamic, fixed and stored.

use hzip_cpu::{Isa, outline};
use hzip_freq::alphabet::END_OF_BLOCK;
use hzip_freq::{SymbolCounts, Token};
use hzip_huffman::LengthBuilder;

use super::bit_writer::BitWriter;
use super::code::{CodeLengths, Codewords};
use super::dynamic_header::DynamicHeader;
use super::pack::pack;
use super::split::estimate;

/// No block is larger than in the fixed code, where a match's two tokens take at most 31 bits.
pub(super) const MAX_TOKEN_LEN: usize = 2;
/// Beyond so many bits in the fixed code, codes are built even if they seem not to pay.
const MANY_BITS: usize = 4096;
const MAX_STORED: usize = u16::MAX as usize;
/// The last-block flag and the block type.
const START_BITS: u32 = 3;

#[derive(Clone, Copy)]
enum BlockType {
    Stored = 0,
    Fixed = 1,
    Dynamic = 2,
}

/// A stretch of input that gets codes of its own.
pub(super) struct Block<'a> {
    /// The input, unless it is no longer at hand. The block is then never stored.
    pub bytes: Option<&'a [u8]>,
    /// Not read if there are `bytes` and `counts` has no match.
    pub tokens: &'a [Token],
    pub counts: &'a SymbolCounts,
    pub is_last: bool,
    /// Whether it may get codes of its own.
    pub may_be_dynamic: bool,
}

impl Block<'_> {
    /// `fixed_code` is what [`CodeLengths::FIXED`] gives.
    #[inline(always)]
    pub fn write<I: Isa>(
        &self,
        isa: I,
        builder: &mut LengthBuilder,
        fixed_code: &Codewords,
        writer: &mut BitWriter,
    ) {
        outline!(isa, {
            let mut counts = *self.counts;
            counts.0[END_OF_BLOCK] = 1;
            let mut cost = CodeLengths::FIXED.cost(&counts);
            let mut dynamic = None;
            // Building codes takes longer than the rest of a short block, which seldom repays a header.
            if self.may_be_dynamic
                && (cost > MANY_BITS || cost > estimate(&counts, &SymbolCounts::EMPTY) as usize)
            {
                let lengths = CodeLengths::optimal(&counts, builder);
                let header = DynamicHeader::new(&lengths, builder);
                let own_cost = header.cost() + lengths.cost(&counts);
                if own_cost < cost {
                    (cost, dynamic) = (own_cost, Some((header, lengths)));
                }
            }
            let coded = (START_BITS + counts.extra_bits()) as usize + cost;
            if let Some(bytes) =
                self.bytes.filter(|bytes| stored_cost(bytes.len(), writer) <= coded)
            {
                return write_stored(bytes, self.is_last, writer);
            }
            let own_code;
            let code = if let Some((header, lengths)) = &dynamic {
                write_start(BlockType::Dynamic, self.is_last, writer);
                header.write(writer);
                own_code = Codewords::new(lengths);
                &own_code
            } else {
                write_start(BlockType::Fixed, self.is_last, writer);
                fixed_code
            };
            match self.bytes {
                Some(bytes) if counts.matches() == 0 => pack(isa, bytes, code, writer),
                _ => pack(isa, self.tokens, code, writer),
            }
        })
    }
}

/// Writes a few `tokens` without counting them: in the fixed code, unless their `bytes` are shorter stored.
#[inline(always)]
pub(super) fn write_few<I: Isa>(
    isa: I,
    (tokens, bytes): (&[Token], &[u8]),
    fixed_code: &Codewords,
    is_last: bool,
    writer: &mut BitWriter,
) {
    let bits = |token: &Token| fixed_code.0[token.symbol()].length() + token.extra_len();
    let cost = || START_BITS + tokens.iter().chain([&Token::END_OF_BLOCK]).map(bits).sum::<u32>();
    if MAX_TOKEN_LEN * tokens.len() > bytes.len()
        && cost() as usize > stored_cost(bytes.len(), writer)
    {
        return write_stored(bytes, is_last, writer);
    }
    write_start(BlockType::Fixed, is_last, writer);
    pack(isa, tokens, fixed_code, writer);
}

/// Writes an empty stored block, which ends on a byte boundary in `00 00 ff ff`.
#[inline]
pub(super) fn write_marker(writer: &mut BitWriter) {
    write_start(BlockType::Stored, false, writer);
    writer.align();
    writer.put(0xffff_0000, 32);
}

/// Writes an empty block in the fixed code.
pub(super) fn write_empty(is_last: bool, writer: &mut BitWriter) {
    write_start(BlockType::Fixed, is_last, writer);
    writer.put(0, CodeLengths::FIXED.0[END_OF_BLOCK].into());
}

fn write_start(block_type: BlockType, is_last: bool, writer: &mut BitWriter) {
    writer.put((block_type as u64) << 1 | u64::from(is_last), START_BITS);
}

fn stored_cost(len: usize, writer: &BitWriter) -> usize {
    let padded_start =
        ((writer.pending_len + START_BITS).next_multiple_of(8) - writer.pending_len) as usize;
    padded_start + 8 * (4 + len + 5 * (len.saturating_sub(1) / MAX_STORED))
}

/// Writes `bytes` as one or more stored blocks.
pub(super) fn write_stored(mut bytes: &[u8], is_last: bool, writer: &mut BitWriter) {
    loop {
        let (piece, rest) = bytes.split_at(bytes.len().min(MAX_STORED));
        write_start(BlockType::Stored, is_last && rest.is_empty(), writer);
        writer.align();
        let len = piece.len() as u16;
        writer.put(u64::from(!len) << 16 | u64::from(len), 32);
        writer.put_bytes(piece);
        if rest.is_empty() {
            return;
        }
        bytes = rest;
    }
}

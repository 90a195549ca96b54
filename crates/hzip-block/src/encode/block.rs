//! Writing one block as the cheapest of dynamic, fixed and stored.

use hzip_cpu::Isa;
use hzip_freq::alphabet::END_OF_BLOCK;
use hzip_freq::{SymbolCounts, Token};
use hzip_huffman::LengthBuilder;

use super::bit_writer::BitWriter;
use super::code::{CodeLengths, Codewords};
use super::dynamic_header::DynamicHeader;
use super::pack::pack;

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
}

impl Block<'_> {
    #[inline(always)]
    pub fn write<I: Isa>(&self, isa: I, builder: &mut LengthBuilder, writer: &mut BitWriter) {
        let mut counts = self.counts.clone();
        counts.0[END_OF_BLOCK] = 1;
        let lengths = CodeLengths::optimal(&counts, builder);
        let header = DynamicHeader::new(&lengths, builder);
        let dynamic = header.cost() + lengths.cost(&counts);
        let fixed = CodeLengths::FIXED.cost(&counts);
        let coded = (START_BITS + counts.extra_bits()) as usize + dynamic.min(fixed);
        if let Some(bytes) = self.bytes.filter(|bytes| stored_cost(bytes.len(), writer) <= coded) {
            return write_stored(bytes, self.is_last, writer);
        }
        let code = if fixed <= dynamic {
            write_start(BlockType::Fixed, self.is_last, writer);
            Codewords::new(&CodeLengths::FIXED)
        } else {
            write_start(BlockType::Dynamic, self.is_last, writer);
            header.write(writer);
            Codewords::new(&lengths)
        };
        match self.bytes {
            Some(bytes) if counts.matches() == 0 => pack(isa, bytes, &code, writer),
            _ => pack(isa, self.tokens, &code, writer),
        }
    }
}

/// Writes `tokens` as a block in the fixed code, which `code` must be.
#[inline(always)]
pub(super) fn write_fixed<I: Isa>(
    isa: I,
    tokens: &[Token],
    code: &Codewords,
    is_last: bool,
    writer: &mut BitWriter,
) {
    write_start(BlockType::Fixed, is_last, writer);
    pack(isa, tokens, code, writer);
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

//! The `.z` files of `pack`: one Huffman code for all of the data.
//!
//! ```text
//! magic, 2 | length, 4, big-endian | longest codeword, 1 | codewords of each length | bytes | bits
//! ```
//!
//! The bytes are listed by the length of their codewords. The last of the longest codewords ends the
//! data and has no byte. There are at least two of that length, so their count is stored less 2.
//!
//! At each depth of the tree the branches come first and the leaves last, where a canonical code
//! has them the other way round. So this is the canonical code of the list read backwards, with
//! every bit inverted. Bits are packed highest first.

use alloc::vec::Vec;
use core::iter::repeat_n;
use hzip_block::Corruption;
use hzip_huffman::{Code, Node};

use crate::buffers::{Buffers, Stop};

const FIXED_LEN: usize = 7;
const MAX_LENGTH: usize = 25;
const MAX_BYTES: usize = 256;
/// The symbol that ends the data: the first of the list read backwards.
const END: usize = 0;
/// A table finds where this many bits lead. The rest of a longer codeword is walked in the tree.
const TABLE_BITS: u32 = 10;

/// A place in the tree, and how many bits lead there.
#[derive(Clone, Copy)]
struct Place {
    node: Node,
    depth: u32,
}

pub(crate) struct Pack {
    /// The length of the data, modulo 2^32.
    pub stated_len: u32,
    code: Code,
    /// The byte of each symbol.
    bytes: Vec<u8>,
    table: Vec<Place>,
    /// How many bits of the first byte of the input are done.
    used_bits: usize,
}

impl Pack {
    pub const MAX_HEADER_LEN: usize = FIXED_LEN + MAX_LENGTH + MAX_BYTES;

    /// Reads the header.
    pub fn new(buffers: &mut Buffers) -> Result<Self, Stop> {
        let invalid = || buffers.corrupt(Corruption::PackCode);
        let fixed = buffers.peek(FIXED_LEN)?;
        let stated_len = u32::from_be_bytes([fixed[2], fixed[3], fixed[4], fixed[5]]);
        let longest = usize::from(fixed[6]);
        if !(1..=MAX_LENGTH).contains(&longest) {
            return Err(invalid());
        }
        let counts = &buffers.peek(FIXED_LEN + longest)?[FIXED_LEN..];
        let listed = (1..).zip(counts).flat_map(|(length, &count)| repeat_n(length, count.into()));
        let mut lengths: Vec<u8> = listed.chain([longest as u8; 2]).collect();
        lengths.reverse();
        let share = |&length: &u8| 1u64 << (longest - usize::from(length));
        let is_complete = lengths.iter().map(share).sum::<u64>() == 1 << longest;
        if !is_complete || lengths.len() > MAX_BYTES + 1 {
            return Err(invalid());
        }
        let header = buffers.peek(FIXED_LEN + longest + lengths.len() - 1)?;
        let bytes = header[FIXED_LEN + longest..].iter().copied().chain([0]).rev().collect();
        let code = Code::canonical(&lengths).map_err(|_| invalid())?;
        let root = Place { node: Node::Branch(Code::ROOT), depth: 0 };
        let table = (0..1 << TABLE_BITS)
            .map(|bits| walk(&code, root, bits << (u32::BITS - TABLE_BITS), TABLE_BITS))
            .collect();
        buffers.consume(header.len());
        Ok(Self { stated_len, code, bytes, table, used_bits: 0 })
    }

    pub fn decode(&mut self, buffers: &mut Buffers) -> Result<(), Stop> {
        let (input, mut position) = (buffers.input, self.used_bits);
        let result = loop {
            // Four bytes hold the longest codeword, wherever in the first it starts.
            let rest = input.get(position / 8..).unwrap_or_default();
            let padded = || core::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
            let bits = u32::from_be_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
            let bits = bits << (position % 8);
            let start = self.table[(bits >> (u32::BITS - TABLE_BITS)) as usize];
            let Place { node, depth } = walk(&self.code, start, bits, u32::BITS);
            let end = position + depth as usize;
            match (node, buffers.room().first_mut()) {
                _ if end.div_ceil(8) > input.len() => break Err(Stop::NeedsInput),
                (Node::Leaf(END), _) => {
                    position = end.next_multiple_of(8);
                    break Ok(());
                }
                (Node::Leaf(symbol), Some(byte)) => *byte = self.bytes[symbol],
                _ => break Err(Stop::OutputFull),
            }
            (position, buffers.written) = (end, buffers.written + 1);
        };
        buffers.consume(position / 8);
        self.used_bits = position % 8;
        result
    }
}

/// Follows `bits`, highest first, on from `place` to a leaf or to `max_depth`.
#[inline]
fn walk(code: &Code, mut place: Place, bits: u32, max_depth: u32) -> Place {
    while let (Node::Branch(branch), true) = (place.node, place.depth < max_depth) {
        let inverted_bit = (bits << place.depth).leading_ones() == 0;
        let node = code.child(branch, inverted_bit).expect("the code is complete");
        place = Place { node, depth: place.depth + 1 };
    }
    place
}

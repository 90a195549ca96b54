//! Short fixed and stored blocks, straight from bits to bytes.
//!
//! A stream that is flushed after each line or message is mostly fixed blocks of about ten tokens.
//! Setting up lanes and a token list costs more than decoding those, so the start of every fixed
//! block goes through one plain loop, as in zlib, with tables that are built at compile time. The
//! loop gives no verdicts. It stops before anything unusual, and the two halves go on from there.

use crate::bits::{end_of, peek};
use hzip_freq::alphabet::{
    DISTANCE_BASE, DISTANCE_EXTRA_BITS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, FIXED_LITLEN_LENGTHS,
    LENGTH_BASE, LENGTH_EXTRA_BITS,
};

/// After this many bits of a block, lanes are quicker.
pub const MAX_SHORT_BITS: u64 = 4000;

const LITLEN_BITS: u32 = 9;
const DISTANCE_BITS: u32 = 5;
/// Matches are copied in pieces of this many bytes, so up to that many past their end.
const PIECE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Literal,
    Length,
    EndOfBlock,
    Invalid,
}

#[derive(Clone, Copy)]
#[repr(align(8))]
struct Litlen {
    kind: Kind,
    code_bits: u8,
    /// With the extra bits.
    bits: u8,
    /// The literal, or the least length.
    base: u16,
    extra_mask: u16,
}

#[derive(Clone, Copy)]
#[repr(align(8))]
struct Distance {
    /// With the extra bits.
    bits: u8,
    /// For an invalid codeword, further than any output reaches.
    base: u32,
    extra_mask: u16,
}

/// By the next bits of input.
static LITLENS: [Litlen; 1 << LITLEN_BITS] = {
    let mut table =
        [Litlen { kind: Kind::Invalid, code_bits: 0, bits: 0, base: 0, extra_mask: 0 }; _];
    // Canonical codewords count up, by length and then by symbol.
    let (mut code_bits, mut next) = (1, 0_u32);
    while code_bits <= LITLEN_BITS as u8 {
        let mut symbol = 0;
        while symbol < FIXED_LITLEN_LENGTHS.len() {
            if FIXED_LITLEN_LENGTHS[symbol] == code_bits {
                let length = symbol.wrapping_sub(FIRST_LENGTH_SYMBOL);
                let (kind, base, extra) = match symbol {
                    ..END_OF_BLOCK => (Kind::Literal, symbol as u16, 0),
                    END_OF_BLOCK => (Kind::EndOfBlock, 0, 0),
                    _ if length < LENGTH_BASE.len() => {
                        (Kind::Length, LENGTH_BASE[length], LENGTH_EXTRA_BITS[length])
                    }
                    _ => (Kind::Invalid, 0, 0),
                };
                let mut slot = (next.reverse_bits() >> (u32::BITS - code_bits as u32)) as usize;
                while slot < table.len() {
                    table[slot] = Litlen {
                        kind,
                        code_bits,
                        bits: code_bits + extra,
                        base,
                        extra_mask: (1 << extra) - 1,
                    };
                    slot += 1 << code_bits;
                }
                next += 1;
            }
            symbol += 1;
        }
        (code_bits, next) = (code_bits + 1, next << 1);
    }
    table
};

static DISTANCES: [Distance; 1 << DISTANCE_BITS] = {
    let mut table = [Distance { bits: 0, base: u32::MAX, extra_mask: 0 }; _];
    let mut symbol = 0;
    while symbol < DISTANCE_BASE.len() {
        let extra = DISTANCE_EXTRA_BITS[symbol];
        table[symbol.reverse_bits() >> (usize::BITS - DISTANCE_BITS)] = Distance {
            bits: DISTANCE_BITS as u8 + extra,
            base: DISTANCE_BASE[symbol] as u32,
            extra_mask: (1 << extra) - 1,
        };
        symbol += 1;
    }
    table
};

/// Decodes tokens in the fixed codes from bit `position` on, to `output` after its first `written`
/// bytes, and moves both on. Returns whether the block has ended. If not, the next token passes
/// bit `limit` or the input, is invalid, or comes near the end of the output.
#[inline(always)]
pub fn inflate_fixed(
    input: &[u8],
    position: &mut u64,
    limit: u64,
    output: &mut [u8],
    written: &mut usize,
) -> bool {
    let (limit, mut bit, mut at) = (limit.min(end_of(input)), *position, *written);
    let mut bits = peek(input, bit);
    let has_ended = loop {
        // The look-up uses what is left of the last peek, so it need not wait for this one.
        let litlen = LITLENS[bits as usize % LITLENS.len()];
        bits = peek(input, bit);
        let mut next = bit + u64::from(litlen.bits);
        if litlen.kind == Kind::Literal && next <= limit && at < output.len() {
            output[at] = litlen.base as u8;
            (bits, bit, at) = (bits >> litlen.bits, next, at + 1);
            continue;
        }
        if litlen.kind != Kind::Length {
            let has_ended = litlen.kind == Kind::EndOfBlock && next <= limit;
            bit = if has_ended { next } else { bit };
            break has_ended;
        }
        let len =
            usize::from(litlen.base + ((bits >> litlen.code_bits) as u16 & litlen.extra_mask));
        bits >>= litlen.bits;
        let entry = DISTANCES[bits as usize % DISTANCES.len()];
        let distance =
            (entry.base + u32::from((bits >> DISTANCE_BITS) as u16 & entry.extra_mask)) as usize;
        next += u64::from(entry.bits);
        if next > limit || distance > at.min(u16::MAX.into()) || at + len + PIECE > output.len() {
            break false;
        }
        copy_match(output, at, distance, len);
        (bits, bit, at) = (bits >> entry.bits, next, at + len);
    };
    (*position, *written) = (bit, at);
    has_ended
}

/// Copies all `len` bytes of a stored block and moves both positions on, if it is tiny and not near
/// the end of a buffer. Returns whether it did.
#[inline(always)]
pub fn copy_stored(
    input: &[u8],
    position: &mut u64,
    len: usize,
    output: &mut [u8],
    written: &mut usize,
) -> bool {
    let from = input[(*position / 8) as usize..].first_chunk::<PIECE>();
    match (from, output[*written..].first_chunk_mut()) {
        _ if len == 0 => {}
        (Some(from), Some(to)) if len <= PIECE => *to = *from,
        _ => return false,
    }
    *position += len as u64 * 8;
    *written += len;
    true
}

#[inline(always)]
fn copy_match(output: &mut [u8], at: usize, distance: usize, len: usize) {
    if distance >= len.min(PIECE) {
        let mut to = at;
        loop {
            output.copy_within(to - distance..to - distance + PIECE, to);
            to += PIECE;
            if to >= at + len {
                break;
            }
        }
    } else {
        // Each copy doubles the whole periods that are there to copy from.
        let (from, mut to) = (at - distance, at);
        while to < at + len {
            let count = (to - from).min(at + len - to);
            output.copy_within(from..from + count, to);
            to += count;
        }
    }
}

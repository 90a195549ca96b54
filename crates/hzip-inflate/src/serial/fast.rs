//! The serial decoder's inner loop. It gives no verdicts, and stops before anything unusual.
#![allow(unsafe_code)]

use super::tables::{DISTANCE_BITS, LITLEN_BITS, Tables};
use crate::bits::PEEK_BITS;
use crate::copy::{PIECE_BYTES, copy_match, copy_piece};
use crate::output::Output;
use core::hint::select_unpredictable;
use hzip_cpu::lists::cold_path;

/// A turn of the loop reads two literals, or a match with up to one literal before it. The bits that
/// are then left of its peek are enough for the next look-up.
const _: () =
    assert!(LITLEN_BITS + (LITLEN_BITS + 5 + DISTANCE_BITS + 13) + LITLEN_BITS <= PEEK_BITS);
/// The most literals of one turn.
const LITERALS: usize = 2;

/// Decodes from bit `position` on, while that is before `goal`, and returns whether the block has ended.
/// It stops near the end of the input or the room, and before a token that is invalid or has a codeword
/// that is not in the tables. If the output `WRAPS`, it also stops before a match that crosses its end.
#[inline(always)]
pub fn run<const WRAPS: bool>(
    tables: &Tables,
    input: &[u8],
    position: &mut u64,
    goal: u64,
    output: &mut Output,
) -> bool {
    let goal = goal.min(input.len().saturating_sub(size_of::<u64>() - 1) as u64 * 8);
    let (size, reach) = (output.bytes.len(), output.reach());
    let limit = output.limit.min(size.saturating_sub(PIECE_BYTES)).saturating_sub(LITERALS);
    let (mut bit, mut at, bytes) = (*position, output.written, output.bytes.as_mut_ptr());
    if bit >= goal || at >= limit {
        return false;
    }
    // SAFETY: it is only called before `goal`, where a whole word of input follows.
    let peek = |bit: u64| unsafe {
        let word = input.as_ptr().add((bit / 8) as usize).cast::<u64>().read_unaligned();
        u64::from_le(word) >> (bit % 8)
    };
    let mut entry = tables.litlen(peek(bit));
    let mut has_ended = false;
    while bit < goal && at < limit {
        let mut bits = peek(bit);
        if entry.is_literal() {
            // SAFETY: `at` is before the limit.
            unsafe { bytes.add(at).write(entry.base() as u8) };
            (at, bit, bits) = (at + 1, bit + u64::from(entry.bits()), bits.wrapping_shr(entry.0));
            entry = tables.litlen(bits);
            if entry.is_literal() {
                // SAFETY: the limit leaves room for this one too.
                unsafe { bytes.add(at).write(entry.base() as u8) };
                (at, bit) = (at + 1, bit + u64::from(entry.bits()));
                entry = tables.litlen(bits.wrapping_shr(entry.0));
                continue;
            }
        }
        if entry.is_stop() {
            has_ended = entry.is_end_of_block();
            bit += if has_ended { entry.bits().into() } else { 0 };
            break;
        }
        let rest = bits.wrapping_shr(entry.0);
        let second = tables.distance(rest);
        let (len, distance) = (entry.value(bits), second.value(rest));
        let mut from = at.wrapping_sub(distance);
        let is_in_reach = if WRAPS {
            from = select_unpredictable(distance > at, from.wrapping_add(size), from);
            distance <= reach && from + len + PIECE_BYTES <= size
        } else {
            distance <= at
        };
        if second.is_stop() || !is_in_reach || at + len > limit {
            break;
        }
        bit += u64::from(entry.bits() + second.bits());
        entry = tables.litlen(rest.wrapping_shr(second.0));
        // SAFETY: the source and the target are in the buffer, and so is a piece after each.
        unsafe {
            let (from, to) = (bytes.add(from), bytes.add(at));
            if distance >= PIECE_BYTES {
                copy_piece(from, to);
                let mut done = PIECE_BYTES;
                while done < len {
                    copy_piece(from.add(done), to.add(done));
                    done += PIECE_BYTES;
                }
            } else {
                cold_path();
                // A source that wraps at so short a distance has no piece after it, so this one is before.
                copy_match(from, to, len);
            }
        }
        at += len;
    }
    (*position, output.written) = (bit, at);
    has_ended
}

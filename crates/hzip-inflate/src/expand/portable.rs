//! Expanding with wide copies, which write past their end.
//!
//! Literals are copied out of their token, so that they and short matches take the same path.

use super::copy_len::CopyLen;
use super::element::Element;
use crate::token::{Token, TokenList};
use core::hint::select_unpredictable;
use core::ops::Range;

/// Every token copies at least this many elements.
const WIDE: usize = 32;
/// How many elements a long match copies between two looks at its length, and so how far past its end it may write.
const LONG: usize = 4 * WIDE;
/// How many elements a short token may write.
const SHORT_ROOM: usize = WIDE + 4;
const BATCH: usize = 128;
const _: () =
    assert!(size_of::<Token>() + WIDE * size_of::<u16>() <= TokenList::SLACK * size_of::<Token>());

/// Writes the tokens of `range` to `output` after its first `written` elements, and returns how many.
/// It stops at one that reaches too far back or too near the end.
///
/// # Safety
/// `slots` are those of a [`TokenList`], and `range` is within its length.
#[inline(always)]
pub unsafe fn expand<C: Element>(
    slots: &[u32],
    range: Range<usize>,
    output: &mut [C],
    written: &mut usize,
) -> usize {
    let Some(last_start) = output.len().checked_sub(SHORT_ROOM) else { return 0 };
    let (mut lens, mut distances) = ([CopyLen::new(0, false); BATCH], [0; BATCH]);
    let (elements, mut at, mut next) = (output.as_mut_ptr(), *written, range.start);
    'batches: while next < range.end {
        let batch = &slots[next..range.end.min(next + BATCH)];
        // The compiler does this part by the vector. It makes poor code of zipped iterators here.
        for index in 0..batch.len().min(BATCH) {
            let (token, len, distance) =
                (Token(batch[index]), &mut lens[index], &mut distances[index]);
            let overlaps = !token.has_literals() & (token.len() as u16 > token.distance() as u16);
            *len = CopyLen::new(token.len(), overlaps);
            *distance = if token.has_literals() { 0 } else { token.distance() as u16 };
        }
        let first = slots.as_ptr().wrapping_add(next);
        for index in 0..batch.len().min(BATCH) {
            let (len, distance) = (lens[index], usize::from(distances[index]));
            if distance > at || at > last_start {
                next += index;
                break 'batches;
            }
            // SAFETY: the reach and the room for a wide copy were just checked, and the room for a
            // long one is. A list has slack for a wide load from any token.
            at += unsafe {
                let (slot, to) = (first.add(index), elements.add(at));
                if let Some(len) = len.if_short(WIDE) {
                    copy_short(slot, distance, to);
                    len
                } else {
                    let len = len.get();
                    if at + len + LONG > output.len() {
                        next += index;
                        break 'batches;
                    }
                    copy_long(to.sub(distance), to, len);
                    len
                }
            };
        }
        next += batch.len();
    }
    *written = at;
    next - range.start
}

/// Writes the literals of `slot` if `distance` is 0, or else a short match that does not overlap.
///
/// # Safety
/// `slot` points into a [`TokenList`]; `to` has `distance` elements before it and [`SHORT_ROOM`] after.
#[inline(always)]
unsafe fn copy_short<C: Element>(slot: *const u32, distance: usize, to: *mut C) {
    // SAFETY: the caller vouches for both.
    unsafe {
        // The first literal is a token's second byte.
        copy_block(
            select_unpredictable(
                distance == 0,
                slot.byte_add(1).cast(),
                to.sub(distance).cast_const(),
            ),
            to,
        );
        if size_of::<C>() > 1 || cfg!(target_endian = "big") {
            // The literals were not in their final form. For a match this goes where it is not seen.
            let at = to.add(select_unpredictable(distance == 0, 0, WIDE));
            at.cast::<[C; 4]>().write(Token(*slot).literals().map(C::from));
        }
    }
}

/// Writes any match.
///
/// # Safety
/// `from` is before `to` in one buffer, which has `len` elements and [`LONG`] after `to`.
#[inline(always)]
unsafe fn copy_long<C: Element>(from: *const C, to: *mut C, len: usize) {
    // SAFETY: every copy starts before `len`, reaches at most `LONG` further, and reads from
    // between `from` and where it writes.
    unsafe {
        let distance = to.offset_from_unsigned(from);
        let mut done = 0;
        if distance >= WIDE {
            loop {
                for block in 0..LONG / WIDE {
                    copy_block(from.add(done + block * WIDE), to.add(done + block * WIDE));
                }
                done += LONG;
                if done >= len {
                    return;
                }
            }
        }
        let periods = if distance == 1 {
            [*from; WIDE]
        } else {
            // Each copy doubles the whole periods that stand at `from`, until they fill a block.
            while done < len && done + distance < WIDE {
                copy_block(from, to.add(done));
                done = 2 * done + distance;
            }
            from.cast::<[C; WIDE]>().read()
        };
        while done < len {
            to.add(done).cast::<[C; WIDE]>().write(periods);
            done += usize::from(WHOLE_PERIODS[distance]);
        }
    }
}

/// For each period, its largest multiple that fits in a block.
const WHOLE_PERIODS: [u8; WIDE] = {
    let mut multiples = [0; WIDE];
    let mut period = 1;
    while period < WIDE {
        multiples[period] = (WIDE - WIDE % period) as u8;
        period += 1;
    }
    multiples
};

/// Loads [`WIDE`] elements, then stores them.
///
/// # Safety
/// Both pointers are valid for that many.
#[inline(always)]
unsafe fn copy_block<C>(from: *const C, to: *mut C) {
    // SAFETY: the caller vouches for both, and this copy allows them to overlap.
    unsafe { core::ptr::copy(from.cast::<u8>(), to.cast(), WIDE * size_of::<C>()) }
}

//! Copying one token.

use super::Cell;
use crate::decode::token::{Token, Tokens};
use core::hint::select_unpredictable;

/// Every token copies at least this many cells.
const WIDE: usize = 32;
/// How many cells a long match copies between two looks at its length.
const LONG: usize = 4 * WIDE;
/// How far past a token's end its copy may write.
pub const OVERRUN: usize = LONG;
const _: () =
    assert!(size_of::<Token>() + WIDE * size_of::<u16>() <= Tokens::SLACK * size_of::<Token>());

/// Writes a token whose reach and room were checked at `at`, and nothing past its end.
#[inline(always)]
pub fn copy_exactly<C: Cell>(token: Token, output: &mut [C], at: usize) {
    let (len, distance) = (token.len(), token.distance());
    if token.has_literals() {
        output[at..at + len]
            .iter_mut()
            .zip(token.literals())
            .for_each(|(cell, byte)| *cell = byte.into());
    } else if distance >= len {
        output.copy_within(at - distance..at - distance + len, at);
    } else {
        (at..at + len).for_each(|at| output[at] = output[at - distance]);
    }
}

/// Writes the token of `slot` at `to` and returns its end. Literals are copied out of their token,
/// so that they and short matches take the same path.
///
/// # Safety
/// `slot` points into a [`Tokens`]. The buffer of `to` holds a match's distance before it, and
/// the token's length and [`OVERRUN`] after it.
#[inline(always)]
pub unsafe fn copy<C: Cell>(slot: *const u32, to: *mut C) -> *mut C {
    // SAFETY: the caller vouches for `to`; a list has slack for a wide load from any token.
    unsafe {
        let token = Token(*slot);
        let (len, distance) = (token.len(), token.distance());
        // The first literal is a token's second byte. Wider cells are overwritten below.
        let literals = slot.byte_add(1).cast();
        let from = select_unpredictable(
            token.has_literals(),
            literals,
            to.wrapping_sub(distance).cast_const(),
        );
        if len > select_unpredictable(token.has_literals(), WIDE, distance.min(WIDE)) {
            copy_long(from, to, len);
        } else {
            copy_block(from, to);
            if size_of::<C>() > 1 || cfg!(target_endian = "big") {
                // For a match this goes where it is not seen.
                let at = to.add(select_unpredictable(token.has_literals(), 0, WIDE));
                at.cast::<[C; 4]>().write(token.literals().map(C::from));
            }
        }
        to.add(len)
    }
}

/// Writes any match.
///
/// # Safety
/// `from` is before `to` in one buffer, which has `len` cells and [`OVERRUN`] after `to`.
#[inline(always)]
unsafe fn copy_long<C: Cell>(from: *const C, to: *mut C, len: usize) {
    // SAFETY: every copy starts before `len`, reaches at most `OVERRUN` further, and reads from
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

/// Loads [`WIDE`] cells, then stores them.
///
/// # Safety
/// Both pointers are valid for that many.
#[inline(always)]
unsafe fn copy_block<C>(from: *const C, to: *mut C) {
    // SAFETY: the caller vouches for both, and this copy allows them to overlap.
    unsafe { core::ptr::copy(from.cast::<u8>(), to.cast(), WIDE * size_of::<C>()) }
}

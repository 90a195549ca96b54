//! Copying one token.

use super::Cell;
use crate::decode::token::{Token, Tokens};
use core::hint::select_unpredictable;

/// Every token copies at least this many cells.
pub const WIDE: usize = 32;
/// How many cells a long match copies between two looks at its length.
const LONG: usize = 4 * WIDE;
/// How far past a token's end its copy may write.
pub const OVERRUN: usize = LONG;
const _: () =
    assert!(size_of::<Token>() + WIDE * size_of::<u16>() <= Tokens::SLACK * size_of::<Token>());

/// Writes a token whose reach and room were checked at `at`, and nothing past its end.
#[inline(always)]
pub fn copy_exactly<C: Cell>(token: Token, output: &mut [C], at: usize) {
    let (len, distance) = (token.len(), usize::from(token.value()));
    if !token.is_match() {
        let [first, second] = token.value().to_le_bytes().map(C::from);
        output[at + len - 1] = second;
        output[at] = first;
    } else if distance >= len {
        output.copy_within(at - distance..at - distance + len, at);
    } else {
        (at..at + len).for_each(|at| output[at] = output[at - distance]);
    }
}

/// Writes the token of `slot` at `to` and returns its end.
///
/// # Safety
/// `slot` points into a [`Tokens`]. The buffer of `to` holds a match's distance before it, and
/// the token's length and [`OVERRUN`] after it.
#[inline(always)]
pub unsafe fn copy<C: Cell>(slot: *const u32, to: *mut C) -> *mut C {
    // SAFETY: the caller vouches for `to`; a list has slack for a wide load from any token.
    unsafe {
        let token = Token(*slot);
        let (len, distance) = (token.len(), usize::from(token.value()));
        let literals = slot.byte_add(Token::VALUE_OFFSET).cast();
        let from = select_unpredictable(
            token.is_match(),
            to.wrapping_sub(distance).cast_const(),
            literals,
        );
        if (len > WIDE || len > distance) && token.is_match() {
            copy_long(to.sub(distance), to, len);
        } else {
            copy_short(slot, from, to);
        }
        to.add(len)
    }
}

/// Writes literals, or a match of at most [`WIDE`] cells that does not overlap itself. Literals are
/// copied out of their token, so that both take the same path.
///
/// # Safety
/// As for [`copy`], and `from` is the token's value or the source of its match.
#[inline(always)]
pub unsafe fn copy_short<C: Cell>(slot: *const u32, from: *const C, to: *mut C) {
    // SAFETY: the caller vouches for all three.
    unsafe {
        copy_block(from, to);
        if size_of::<C>() > 1 || cfg!(target_endian = "big") {
            // The literals are not in their final form. For a match this goes where it is not seen.
            let token = Token(*slot);
            let at = to.add(select_unpredictable(token.is_match(), WIDE, 0));
            at.cast::<[C; 2]>().write(token.value().to_le_bytes().map(C::from));
        }
    }
}

/// Writes any match.
///
/// # Safety
/// `from` is before `to` in one buffer, which has `len` cells and [`OVERRUN`] after `to`.
#[inline(always)]
pub unsafe fn copy_long<C: Cell>(from: *const C, to: *mut C, len: usize) {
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
                done += done + distance;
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
    unsafe { core::ptr::copy(from, to, WIDE) }
}

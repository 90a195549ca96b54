//! Copies of one size, the *pieces*. They write past the end of a match, which the next copy mends.
#![allow(unsafe_code)]

/// How many bytes a piece copies.
pub const PIECE_BYTES: usize = 32;

/// Writes any match of `len` bytes.
///
/// # Safety
/// `from` is before `to`, in one buffer that has `len` bytes and a piece after `to`.
#[inline(always)]
pub unsafe fn copy_match(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: every copy starts before `len`, and reads from between `from` and where it writes.
    unsafe {
        let (period, mut done) = (to.offset_from_unsigned(from), 0);
        if period >= PIECE_BYTES {
            while done < len {
                copy_piece(from.add(done), to.add(done));
                done += PIECE_BYTES;
            }
            return;
        }
        let periods = if period == 1 {
            [*from; PIECE_BYTES]
        } else {
            // Each copy doubles the whole periods that stand at `from`, until they fill a piece.
            while done < len && done + period < PIECE_BYTES {
                copy_piece(from, to.add(done));
                done = 2 * done + period;
            }
            from.cast::<[u8; PIECE_BYTES]>().read()
        };
        while done < len {
            to.add(done).cast::<[u8; PIECE_BYTES]>().write(periods);
            done += usize::from(WHOLE_PERIODS[period]);
        }
    }
}

/// For each period, its largest multiple that fits in a piece.
const WHOLE_PERIODS: [u8; PIECE_BYTES] = {
    let mut multiples = [0; PIECE_BYTES];
    let mut period = 1;
    while period < PIECE_BYTES {
        multiples[period] = (PIECE_BYTES - PIECE_BYTES % period) as u8;
        period += 1;
    }
    multiples
};

/// Loads a piece, then stores it.
///
/// # Safety
/// Both pointers are valid for a piece.
#[inline(always)]
pub unsafe fn copy_piece<C>(from: *const C, to: *mut C) {
    // SAFETY: the caller vouches for both, and this copy allows them to overlap.
    unsafe { core::ptr::copy(from.cast::<u8>(), to.cast(), PIECE_BYTES) }
}

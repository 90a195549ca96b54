//! Widening bytes to 32-bit words.

use crate::Isa;
use crate::memory::AnyBits;
use crate::vector::U32s;

use super::SPARE;

/// Puts `bytes[from..to]` as words at `slots[at]`, then `after`, and returns the index after
/// them. More than `SPARE` bytes must follow, and `SPARE` slots, which may change.
#[inline(always)]
pub fn append_widened<I: Isa, T: AnyBits, const N: usize>(
    isa: I,
    bytes: &[u8],
    from: u32,
    to: u32,
    after: [T; N],
    slots: &mut [T],
    at: usize,
) -> usize {
    const { assert!(N <= SPARE && size_of::<T>() == 4 && align_of::<T>() == 4) };
    // These sums have room: `at` is an index, and the others fit 32 bits.
    let (from, count) = (from as usize, usize::from((to - from) as u16));
    let end = at + count;
    assert!(at <= end && end < slots.len().saturating_sub(SPARE - 1));
    assert!(from.saturating_add(count) < bytes.len().saturating_sub(SPARE));
    let mut done = 0;
    loop {
        // SAFETY: `done <= count`, and both slices go on for `SPARE` after that many.
        unsafe {
            let slots = slots.as_mut_ptr().add(at + done);
            widen(isa, &*bytes.as_ptr().add(from + done).cast(), &mut *slots.cast());
        }
        done += SPARE;
        if done >= count {
            break;
        }
    }
    // SAFETY: `SPARE` slots follow `end`.
    unsafe { *slots.as_mut_ptr().add(end).cast() = after };
    end + N
}

#[inline(always)]
fn widen<I: Isa>(isa: I, bytes: &[u8; SPARE], slots: &mut [u32; SPARE]) {
    if I::U32s::LEN < 8 {
        *slots = bytes.map(u32::from);
        return;
    }
    for at in (0..SPARE).step_by(I::U32s::LEN) {
        isa.load_bytes(&bytes[at..]).store(&mut slots[at..]);
    }
}

//! Widening bytes to literal tokens.

use hzip_cpu::Isa;
use hzip_cpu::vector::U32s;
use hzip_freq::Token;

use super::SPARE;

/// Puts `bytes[from..to]` as literals at `slots[at]`, then `after`, and returns the index after
/// them. More than `SPARE` bytes must follow, and `SPARE` slots, which may change.
#[inline(always)]
pub(crate) fn append_literals<I: Isa, const N: usize>(
    isa: I,
    bytes: &[u8],
    from: u32,
    to: u32,
    after: [Token; N],
    slots: &mut [Token],
    at: usize,
) -> usize {
    const { assert!(N <= SPARE) };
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
    // A literal token is its byte as a `u32`.
    if I::U32s::LEN < 8 {
        *slots = bytes.map(u32::from);
        return;
    }
    for at in (0..SPARE).step_by(I::U32s::LEN) {
        isa.load_bytes(&bytes[at..]).store(&mut slots[at..]);
    }
}

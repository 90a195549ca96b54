//! The loop for any CPU.

use super::Places;
use crate::expand::plan::MARK;
use hzip_cpu::Isa;

/// Copies pieces of so many `BYTES` and moves `places` on, up to and with the next move that is marked.
///
/// # Safety
/// There is such a move, and both buffers hold a piece at every place before it.
#[inline(always)]
pub unsafe fn copy_to_mark<I: Isa, C, const BYTES: usize>(
    _: I,
    places: &mut Places,
    sources: *const C,
    targets: *mut C,
) {
    const LOW: usize = u16::MAX as usize;
    let Places { mut next, target, mut source } = *places;
    let mut to = targets.wrapping_add(target);
    'moves: loop {
        for _ in 0..4 {
            // SAFETY: the caller vouches for the move and the places.
            let [target_move, source_move] = unsafe {
                core::ptr::copy(sources.wrapping_add(source & LOW).cast::<u8>(), to.cast(), BYTES);
                *next
            };
            // As fields of one word, each takes ARM a single instruction to add.
            let both = usize::from(source_move) << u16::BITS | usize::from(target_move);
            (next, to) = (next.wrapping_add(1), to.wrapping_add(both & LOW));
            source = source.wrapping_add(both >> u16::BITS);
            if both & usize::from(MARK) != 0 {
                break 'moves;
            }
        }
    }
    let target = to.addr().wrapping_sub(targets.addr()) / size_of::<C>();
    *places = Places { next, target, source };
}

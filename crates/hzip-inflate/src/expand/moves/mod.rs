//! The loop that carries out a [plan](super::plan): copy a piece, move both places on, and again.
#![allow(unsafe_code)]

mod portable;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod x86_64;

use super::element::Element;
use super::plan::{MARK, Move, Plan};
use crate::copy::copy_match;
use hzip_cpu::Isa;
use hzip_freq::alphabet::WINDOW;
#[cfg(not(all(target_arch = "x86_64", target_pointer_width = "64")))]
use portable::copy_to_mark;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
use x86_64::copy_to_mark;

/// How far a plan has been carried out.
struct Places {
    next: *const Move,
    /// The sums of the moves so far, in 16 bits.
    target: usize,
    source: usize,
}

/// Carries out `plan` at `targets` with copies of so many `BYTES`, 16 or 32, and returns how many elements that gave.
///
/// # Safety
/// `targets` has the plan's history before it. After it are the room and the literals, each followed
/// by a piece. `BYTES` covers the plan's pieces.
#[inline(always)]
pub unsafe fn copy_pieces<C: Element, const BYTES: usize>(
    isa: impl Isa,
    plan: Plan,
    targets: *mut C,
) -> usize {
    let sources = targets.wrapping_sub(WINDOW);
    let mut places =
        Places { next: plan.moves.as_ptr(), target: 0, source: plan.first_source.into() };
    loop {
        // SAFETY: the caller vouches for every place of the plan, which ends with a mark.
        unsafe {
            copy_to_mark::<_, C, BYTES>(isa, &mut places, sources, targets);
            let [marked, source_move] = *places.next.sub(1);
            let len = usize::from(marked - MARK);
            places.target -= usize::from(MARK);
            if len == 0 {
                return places.target;
            }
            let from =
                sources.wrapping_add((places.source as u16).wrapping_sub(source_move).into());
            copy_match(from.cast(), targets.add(places.target - len).cast(), len * size_of::<C>());
        }
    }
}

//! The innermost loop: one step in each lane, over and over.

use super::{LANES, LaneSteps, SLOTS};
use crate::tokenize::entry::Entry;
use crate::tokenize::steps::Steps;
use crate::tokenize::tables::Lookup;
use core::mem::offset_of;
use hzip_cpu::Isa;

/// Takes steps in every lane, from `step` to `end`, and moves it and `positions`
/// on. It returns early, with true, after a step that needs the slow path in some lane.
///
/// # Safety
/// `step` is before `end`, and that before the last slot. `input` holds a word at every position that so
/// many steps can reach.
#[inline(always)]
pub unsafe fn take_steps(
    _: impl Isa,
    steps: &mut LaneSteps,
    lookup: Lookup,
    input: &[u8],
    positions: &mut [u64; LANES],
    step: &mut usize,
    end: usize,
) -> bool {
    let mut at = *positions;
    // One pointer and constant offsets leave the registers to the lanes.
    let mut slot = steps.0.as_mut_ptr().cast::<u32>().wrapping_add(*step);
    let slow = loop {
        let mut all = 0;
        for (lane, position) in at.iter_mut().enumerate() {
            // SAFETY: the caller vouches for the position and the step.
            unsafe {
                let word = input.as_ptr().add((*position / 8) as usize).cast::<u64>();
                let bits = u64::from_le(word.read_unaligned()) >> (*position % 8);
                let entry = lookup.entry(bits);
                let slot = slot.byte_add(lane * size_of::<Steps<SLOTS>>());
                *slot.byte_add(offset_of!(Steps<SLOTS>, inputs)) = bits as u32;
                *slot.byte_add(offset_of!(Steps<SLOTS>, entries)) = entry.0;
                all |= entry.0;
                *position += u64::from(entry.bits());
            }
        }
        *step += 1;
        slot = slot.wrapping_add(1);
        if Entry(all).is_slow() || *step == end {
            break Entry(all).is_slow();
        }
    };
    *positions = at;
    slow
}

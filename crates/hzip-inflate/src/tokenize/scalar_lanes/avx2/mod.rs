//! The innermost loop in assembly: 15 instructions a step, where the compiler takes over 23 and spills.
//!
//! A step has two stages: the first look-up, and then the second with moving the position on. Each
//! lane's first stage comes before the second of the lane before it.

use super::{LANES, LaneSteps, SLOTS};
use crate::token::Token;
use crate::tokenize::entry::Entry;
use crate::tokenize::steps::Steps;
use crate::tokenize::tables::{Lookup, Tables};
use core::mem::offset_of;
use hzip_cpu::Isa;

/// Joins the pieces of each line, and the lines.
macro_rules! lines {
    ($([$($piece:expr),+])+) => { concat!($($($piece,)+ "\n"),+) };
}

/// Records a lane's input, and looks it up in the first table. `$entry` is `a` or `c`.
macro_rules! first_stage {
    ($position:literal, $entry:literal, $slot:literal) => {
        lines!(
            ["shrx rsi, ", $position, ", rbp"]
            ["bzhi r", $entry, "x, ", $position, ", rbp"]
            ["shrx rsi, [rsi], r", $entry, "x"]
            ["mov [rdi + ", $slot, "], esi"]
            ["and esi, [r14 + {first_mask}]"]
            ["mov e", $entry, "x, [r14 + 4 * rsi + {first}]"]
        )
    };
}

/// Adds the second entry, records the sum, and moves the lane on.
macro_rules! second_stage {
    ($position:literal, $entry:literal, $slot:literal) => {
        lines!(
            ["shrx esi, [rdi + ", $slot, "], e", $entry, "x"]
            ["cmp ", $entry, "l, {literal}"]
            ["adc esi, esi"]
            ["and esi, [r14 + {second_mask}]"]
            ["add e", $entry, "x, [r14 + 4 * rsi + {second}]"]
            ["mov [rdi + ", $slot, " + {entries}], e", $entry, "x"]
            ["or r15d, e", $entry, "x"]
            ["and e", $entry, "x, {bits}"]
            ["add ", $position, ", r", $entry, "x"]
        )
    };
}

/// As [`super::portable::take_steps`], which it leaves the work to unless the tier has BMI2.
///
/// # Safety
/// As for that.
#[inline(always)]
pub unsafe fn take_steps<I: Isa>(
    isa: I,
    steps: &mut LaneSteps,
    lookup: Lookup,
    input: &[u8],
    positions: &mut [u64; LANES],
    step: &mut usize,
    end: usize,
) -> bool {
    if !I::AVX2 {
        // SAFETY: the caller's promise is the same.
        return unsafe {
            super::portable::take_steps(isa, steps, lookup, input, positions, step, end)
        };
    }
    // Positions become addresses of bits.
    let origin = input.as_ptr().expose_provenance() as u64 * 8;
    let mut at = positions.map(|position| origin + position);
    let steps = steps.0.as_mut_ptr().cast::<u32>();
    let mut slot = steps.wrapping_add(*step);
    let all;
    // SAFETY: `isa` vouches for BMI2. It reads the input and writes the steps that the caller vouches
    // for, and starts one step more, for which there is a slot. The masks keep look-ups inside the tables.
    unsafe {
        core::arch::asm!(
            // The compiler keeps these two for itself.
            "push rbx",
            "push rbp",
            "push rax",
            "mov rbx, rsi",
            "mov ebp, 3",
            first_stage!("r8", "a", "0"),
            ".p2align 5",
            "2:",
            first_stage!("r9", "c", "{lane}"),
            second_stage!("r8", "a", "0"),
            first_stage!("r10", "a", "2 * {lane}"),
            second_stage!("r9", "c", "{lane}"),
            first_stage!("r11", "c", "3 * {lane}"),
            second_stage!("r10", "a", "2 * {lane}"),
            first_stage!("r12", "a", "4 * {lane}"),
            second_stage!("r11", "c", "3 * {lane}"),
            first_stage!("r13", "c", "5 * {lane}"),
            second_stage!("r12", "a", "4 * {lane}"),
            first_stage!("rdx", "a", "6 * {lane}"),
            second_stage!("r13", "c", "5 * {lane}"),
            first_stage!("rbx", "c", "7 * {lane}"),
            second_stage!("rdx", "a", "6 * {lane}"),
            first_stage!("r8", "a", "{step}"),
            second_stage!("rbx", "c", "7 * {lane}"),
            "add rdi, {step}",
            "test r15d, {slow}",
            "jnz 3f",
            "cmp rdi, [rsp]",
            "jb 2b",
            "3:",
            "mov rsi, rbx",
            "pop rax",
            "pop rbp",
            "pop rbx",
            first = const Tables::FIRST_OFFSET,
            second = const Tables::SECOND_OFFSET,
            first_mask = const Tables::FIRST_MASK_OFFSET,
            second_mask = const Tables::SECOND_MASK_OFFSET,
            literal = const Entry::LITERAL,
            slow = const Entry::SLOW_PATH,
            bits = const Token::BITS_MASK,
            step = const size_of::<u32>(),
            entries = const offset_of!(Steps<SLOTS>, entries),
            lane = const size_of::<Steps<SLOTS>>(),
            inout("r8") at[0], inout("r9") at[1], inout("r10") at[2], inout("r11") at[3],
            inout("r12") at[4], inout("r13") at[5], inout("rdx") at[6], inout("rsi") at[7],
            in("r14") lookup.tables, inout("r15") 0_u32 => all, inout("rdi") slot,
            inout("rax") steps.wrapping_add(end) => _, out("rcx") _,
        );
    }
    *positions = at.map(|position| position - origin);
    *step = (slot.addr() - steps.addr()) / size_of::<u32>();
    Entry(all).is_slow()
}

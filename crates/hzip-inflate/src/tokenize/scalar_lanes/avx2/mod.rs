//! The innermost loop in assembly: 17 instructions a step, where the compiler takes 23 and spills.
//!
//! A step has three stages: the first look-up, the second, and moving the position on. Three lanes
//! are under way at once, each a stage behind the one before.

use super::steps::{LANES, SLOTS, Steps};
use crate::token::Token;
use crate::tokenize::entry::{Entry, Step};
use crate::tokenize::tables::{Lookup, Tables};

/// As [`super::portable::run_group`].
///
/// # Safety
/// As for the portable twin, and the machine has BMI2.
#[inline(always)]
pub unsafe fn run_group(
    steps: &mut Steps,
    lookup: Lookup,
    input: &[u8],
    positions: &mut [u64; LANES],
    step: &mut usize,
) -> bool {
    macro_rules! first_entry {
        ($position:literal, $entry:literal, $slot:literal) => {
            concat!(
                "mov rsi, ",
                $position,
                "\n",
                "shr rsi, 3\n",
                "mov e",
                $entry,
                ", ",
                $position,
                "d\n",
                "and e",
                $entry,
                ", 7\n",
                "shrx rsi, [rsi], r",
                $entry,
                "\n",
                "mov [rdi + ",
                $slot,
                "], esi\n",
                "and esi, [r14 + {first_mask}]\n",
                "mov e",
                $entry,
                ", [r14 + 4 * rsi + {first}]\n",
            )
        };
    }
    macro_rules! second_entry {
        ($entry:literal, $low_byte:literal, $slot:literal) => {
            concat!(
                "shrx esi, [rdi + ",
                $slot,
                "], e",
                $entry,
                "\n",
                "and esi, [r14 + {second_mask}]\n",
                "cmp ",
                $low_byte,
                ", {literal}\n",
                "adc esi, esi\n",
                "add e",
                $entry,
                ", [r14 + 4 * rsi + {second}]\n",
            )
        };
    }
    macro_rules! advance {
        ($position:literal, $entry:literal, $slot:literal) => {
            concat!(
                "mov [rdi + ",
                $slot,
                " + 4], e",
                $entry,
                "\n",
                "or r15d, e",
                $entry,
                "\n",
                "and e",
                $entry,
                ", {bits}\n",
                "add ",
                $position,
                ", r",
                $entry,
                "\n",
            )
        };
    }
    // Positions become addresses of bits.
    let origin = input.as_ptr().expose_provenance() as u64 * 8;
    let mut at = positions.map(|position| origin + position);
    let steps = steps.0.as_mut_ptr().cast::<Step>();
    let mut slot = steps.wrapping_add(*step);
    let all;
    // SAFETY: it reads the input and writes the steps that the caller vouches for, and starts
    // one step more, for which there is a slot. The masks keep look-ups inside the tables.
    unsafe {
        core::arch::asm!(
            first_entry!("r8", "ax", "0"),
            first_entry!("r9", "cx", "{lane}"),
            second_entry!("ax", "al", "0"),
            ".p2align 5",
            "2:",
            first_entry!("r10", "dx", "2 * {lane}"),
            second_entry!("cx", "cl", "{lane}"),
            advance!("r8", "ax", "0"),
            first_entry!("r11", "ax", "3 * {lane}"),
            second_entry!("dx", "dl", "2 * {lane}"),
            advance!("r9", "cx", "{lane}"),
            first_entry!("r12", "cx", "4 * {lane}"),
            second_entry!("ax", "al", "3 * {lane}"),
            advance!("r10", "dx", "2 * {lane}"),
            first_entry!("r13", "dx", "5 * {lane}"),
            second_entry!("cx", "cl", "4 * {lane}"),
            advance!("r11", "ax", "3 * {lane}"),
            first_entry!("r8", "ax", "{step}"),
            second_entry!("dx", "dl", "5 * {lane}"),
            advance!("r12", "cx", "4 * {lane}"),
            first_entry!("r9", "cx", "{lane} + {step}"),
            second_entry!("ax", "al", "{step}"),
            advance!("r13", "dx", "5 * {lane}"),
            "add rdi, {step}",
            "test r15d, {slow}",
            "jnz 3f",
            "test edi, {group} - 1",
            "jnz 2b",
            "3:",
            first = const Tables::FIRST_OFFSET,
            second = const Tables::SECOND_OFFSET,
            first_mask = const Tables::FIRST_MASK_OFFSET,
            second_mask = const Tables::SECOND_MASK_OFFSET,
            literal = const Entry::LITERAL,
            slow = const Entry::SLOW_PATH,
            bits = const Token::BITS_MASK,
            step = const size_of::<Step>(),
            group = const align_of::<Steps>(),
            lane = const size_of::<[Step; SLOTS]>(),
            inout("r8") at[0], inout("r9") at[1], inout("r10") at[2],
            inout("r11") at[3], inout("r12") at[4], inout("r13") at[5],
            in("r14") lookup.tables, inout("r15") 0_u32 => all, inout("rdi") slot,
            out("rax") _, out("rcx") _, out("rdx") _, out("rsi") _,
            options(nostack),
        );
    }
    *positions = at.map(|position| position - origin);
    *step = (slot.addr() - steps.addr()) / size_of::<Step>();
    Entry(all).is_slow()
}

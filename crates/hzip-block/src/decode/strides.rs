//! The innermost loop: one step in each lane, over and over.
#![allow(unsafe_code)]

use super::draft::{Draft, Step};
use super::tables::Lookup;
use hzip_cpu::Isa;

pub const LANES: usize = 6;
/// How many steps the lanes take between looks at their positions.
pub const GROUP: usize = 16;
pub const GROUPS: usize = 66;
/// With a spare group, which the loop may touch and which keeps the lanes in different cache sets.
const SLOTS: usize = (GROUPS + 1) * GROUP;

/// Each lane's steps. Groups are aligned, so an address tells where one ends.
#[repr(C, align(128))]
pub struct Steps(pub [[Step; SLOTS]; LANES]);

const _: () = assert!(GROUP * size_of::<Step>() == align_of::<Steps>());

impl Steps {
    /// Takes steps in every lane, from `step` to the end of its group, and moves it and
    /// `positions` on. It returns early, with true, after a step that is unsure in some lane.
    ///
    /// # Safety
    /// `step` is in one of the [`GROUPS`], and `input` holds a word at every position up to where
    /// that group ends.
    #[inline(always)]
    pub unsafe fn stride<I: Isa>(
        &mut self,
        _: I,
        lookup: Lookup,
        input: &[u8],
        positions: &mut [u64; LANES],
        step: &mut usize,
    ) -> bool {
        #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
        if I::AVX2 {
            // SAFETY: the caller's promise is the same, and a value of `I` proves BMI2.
            return unsafe { self.stride_bmi2(lookup, input, positions, step) };
        }
        let mut at = *positions;
        let unsure = loop {
            let mut all = 0;
            for (steps, position) in self.0.iter_mut().zip(&mut at) {
                // SAFETY: the caller vouches for the position and the step.
                unsafe {
                    let word = input.as_ptr().add((*position / 8) as usize).cast::<u64>();
                    let bits = u64::from_le(word.read_unaligned()) >> (*position % 8);
                    let draft = lookup.draft(bits);
                    *steps.get_unchecked_mut(*step) = Step { input: bits as u32, draft };
                    all |= draft.0;
                    *position += u64::from(draft.bits());
                }
            }
            *step += 1;
            if Draft(all).is_unsure() || step.is_multiple_of(GROUP) {
                break Draft(all).is_unsure();
            }
        };
        *positions = at;
        unsure
    }

    /// The same loop in 17 instructions a step, where the compiler takes 23 and spills. Three lanes
    /// are under way at once, each a table look-up behind the one before.
    ///
    /// # Safety
    /// As for [`Self::stride`], and the machine has BMI2.
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
    #[inline(always)]
    unsafe fn stride_bmi2(
        &mut self,
        lookup: Lookup,
        input: &[u8],
        positions: &mut [u64; LANES],
        step: &mut usize,
    ) -> bool {
        use super::tables::Tables;
        use super::token::Token;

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
        let steps = self.0.as_mut_ptr().cast::<Step>();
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
                "test r15d, {unsure}",
                "jnz 3f",
                "test edi, {group} - 1",
                "jnz 2b",
                "3:",
                first = const Tables::FIRST_OFFSET,
                second = const Tables::SECOND_OFFSET,
                first_mask = const Tables::FIRST_MASK_OFFSET,
                second_mask = const Tables::SECOND_MASK_OFFSET,
                literal = const Draft::LITERAL,
                unsure = const Draft::UNSURE,
                bits = const Token::BITS_MASK,
                step = const size_of::<Step>(),
                group = const align_of::<Self>(),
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
        Draft(all).is_unsure()
    }
}

//! The loop in assembly: five instructions a piece with AVX2, where the compiler takes ten.
//!
//! A 16-bit addition wraps as the plan wants, leaves the rest of its register zero, and shows a mark in
//! the sign flag.

use super::Places;
use crate::expand::plan::{MARK, Move};
use hzip_cpu::{Isa, Tier};

const _: () = assert!(MARK == 1 << 15 && size_of::<Move>() == 4);

/// As [`super::portable::copy_to_mark`], which the portable tier is left to.
///
/// # Safety
/// As for that.
#[inline(always)]
pub unsafe fn copy_to_mark<I: Isa, C, const BYTES: usize>(
    isa: I,
    places: &mut Places,
    sources: *const C,
    targets: *mut C,
) {
    const { assert!(BYTES == 16 || BYTES == 32) };
    macro_rules! run {
        ($($copy:literal),+) => {
            core::arch::asm!(
                ".p2align 5",
                "2:",
                ".irp piece, 1, 2, 3, 4, 5, 6, 7, 8",
                $($copy,)+
                "add {source:x}, [{next} + 4 * \\piece - 2]",
                "add {target:x}, [{next} + 4 * \\piece - 4]",
                "js 3\\piece\\()f",
                ".endr",
                "add {next}, 4 * 8",
                "jmp 2b",
                // Each way out passes as many moves as were made in this turn.
                ".irp piece, 8, 7, 6, 5, 4, 3, 2, 1",
                "3\\piece\\():",
                "add {next}, 4",
                ".endr",
                next = inout(reg) places.next,
                target = inout(reg) places.target,
                source = inout(reg) places.source,
                sources = in(reg) sources,
                targets = in(reg) targets,
                size = const size_of::<C>(),
                out("xmm0") _,
                out("xmm1") _,
                options(nostack),
            )
        };
    }
    // SAFETY: the caller vouches for the moves and the places, and `I` for the instructions.
    unsafe {
        if I::TIER == Tier::Portable {
            super::portable::copy_to_mark::<I, C, BYTES>(isa, places, sources, targets);
        } else if BYTES == 16 && I::AVX2 {
            run!(
                "vmovups xmm0, [{sources} + {size} * {source}]",
                "vmovups [{targets} + {size} * {target}], xmm0"
            );
        } else if BYTES == 16 {
            run!(
                "movups xmm0, [{sources} + {size} * {source}]",
                "movups [{targets} + {size} * {target}], xmm0"
            );
        } else if I::AVX2 {
            run!(
                "vmovups ymm0, [{sources} + {size} * {source}]",
                "vmovups [{targets} + {size} * {target}], ymm0"
            );
        } else {
            run!(
                "movups xmm0, [{sources} + {size} * {source}]",
                "movups xmm1, [{sources} + {size} * {source} + 16]",
                "movups [{targets} + {size} * {target}], xmm0",
                "movups [{targets} + {size} * {target} + 16], xmm1"
            );
        }
    }
}

//! Swapping entries with those of a table.

use hzip_cpu::Isa;

/// Puts each entry in its slot of `table`, in order, and returns what was there. Stores are what
/// limits this, so the old entries are gathered in a register.
#[inline(always)]
pub(crate) fn exchange<I: Isa>(
    _: I,
    table: &mut [u32; 1 << 16],
    slots: &[u16; 4],
    entries: &[u32; 4],
    old: &mut [u32; 4],
) {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        use core::arch::x86_64::*;
        // SAFETY: the `Isa` vouches for the instructions, and `old` is one vector long.
        unsafe {
            let mut lanes = _mm_cvtsi32_si128(table[usize::from(slots[0])] as i32);
            table[usize::from(slots[0])] = entries[0];
            lanes = _mm_insert_epi32::<1>(lanes, table[usize::from(slots[1])] as i32);
            table[usize::from(slots[1])] = entries[1];
            lanes = _mm_insert_epi32::<2>(lanes, table[usize::from(slots[2])] as i32);
            table[usize::from(slots[2])] = entries[2];
            lanes = _mm_insert_epi32::<3>(lanes, table[usize::from(slots[3])] as i32);
            table[usize::from(slots[3])] = entries[3];
            _mm_storeu_si128(old.as_mut_ptr().cast(), lanes);
        }
        return;
    }
    for ((&slot, &entry), old) in slots.iter().zip(entries).zip(old) {
        *old = core::mem::replace(&mut table[usize::from(slot)], entry);
    }
}

//! Swapping entries with those of a table.

use hzip_cpu::Isa;

/// Puts each entry in its slot of `table`, in order, and returns what was there.
#[inline(always)]
pub(crate) fn exchange<I: Isa>(
    _: I,
    table: &mut [u32; 1 << 16],
    slots: &[u16; 4],
    entries: &[u32; 4],
    old: &mut [u32; 4],
) {
    for ((&slot, &entry), old) in slots.iter().zip(entries).zip(old) {
        *old = core::mem::replace(&mut table[usize::from(slot)], entry);
    }
}

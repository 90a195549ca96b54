//! Listing the places of set flags.

use crate::Isa;

/// Lists the offsets of the flags that are 0xFF, the others being 0, counts them and clears them. The
/// first flag has offset `first`. `offsets` must be as long as all the flags.
#[inline(always)]
pub fn flagged_offsets<I: Isa>(
    isa: I,
    flags: &mut [[u8; 64]],
    first: usize,
    offsets: &mut [u16],
) -> usize {
    let mut found = 0;
    for (row, flags) in flags.iter_mut().enumerate() {
        let Some(room) = offsets[found..].first_chunk_mut() else { unreachable!() };
        found += isa.list_flags(flags, (first + 64 * row) as u16, room);
        *flags = [0; 64];
    }
    found
}

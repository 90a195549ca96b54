//! Looking many bytes up in one table.

use hzip_cpu::Isa;

/// Replaces each of the first `len` bytes by its entry in `table`. Those after may change too.
#[inline(always)]
pub(crate) fn look_up_bytes<I: Isa>(_: I, table: &[u8; 256], bytes: &mut [u8], len: usize) {
    #[cfg(target_arch = "x86_64")]
    if I::AVX512 {
        use core::arch::x86_64::*;
        for row in bytes[..len.next_multiple_of(64)].as_chunks_mut::<64>().0 {
            // SAFETY: the `Isa` vouches for the instructions. The table is four vectors long, and
            // the row one.
            unsafe {
                let table = table.as_ptr().cast::<__m512i>();
                let keys = _mm512_loadu_si512(row.as_ptr().cast());
                let low = _mm512_permutex2var_epi8(
                    table.read_unaligned(),
                    keys,
                    table.add(1).read_unaligned(),
                );
                let high = _mm512_permutex2var_epi8(
                    table.add(2).read_unaligned(),
                    keys,
                    table.add(3).read_unaligned(),
                );
                _mm512_storeu_si512(
                    row.as_mut_ptr().cast(),
                    _mm512_mask_blend_epi8(_mm512_movepi8_mask(keys), low, high),
                );
            }
        }
        return;
    }
    for row in bytes[..len.next_multiple_of(8)].as_chunks_mut::<8>().0 {
        for byte in row {
            *byte = table[usize::from(*byte)];
        }
    }
}

//! AVX-512 copies that touch no byte outside their match.

use core::arch::x86_64::*;

pub const VECTOR_BYTES: usize = size_of::<__m512i>();

/// For each period, the place in it of each byte of a vector.
static PERIODIC: [[u8; VECTOR_BYTES]; VECTOR_BYTES] = {
    let mut places = [[0; _]; _];
    let mut index = VECTOR_BYTES;
    while index < VECTOR_BYTES * VECTOR_BYTES {
        let (period, byte) = (index / VECTOR_BYTES, index % VECTOR_BYTES);
        places[period][byte] = (byte % period) as u8;
        index += 1;
    }
    places
};

/// Copies `len` bytes, at most `BYTES`, which is a vector or half of one.
///
/// # Safety
/// The machine has AVX-512, and both pointers are valid for `len` bytes.
#[inline(always)]
pub unsafe fn copy_masked<const BYTES: usize>(from: *const i8, to: *mut i8, len: usize) {
    // SAFETY: the masks keep both accesses to `len` bytes.
    unsafe {
        if BYTES == VECTOR_BYTES {
            let mask = _bzhi_u64(u64::MAX, len as u32);
            _mm512_mask_storeu_epi8(to, mask, _mm512_maskz_loadu_epi8(mask, from));
        } else {
            let mask = _bzhi_u32(u32::MAX, len as u32);
            _mm256_mask_storeu_epi8(to, mask, _mm256_maskz_loadu_epi8(mask, from));
        }
    }
}

/// Writes any match of `len` bytes.
///
/// # Safety
/// The machine has AVX-512, and `from` is before `to` in a buffer that has `len` bytes after `to`.
#[inline(always)]
pub unsafe fn copy_long(from: *const i8, to: *mut i8, len: usize) {
    // SAFETY: every access is between `from` and the end of the match.
    unsafe {
        let (distance, mut done) = (to.offset_from_unsigned(from), 0);
        if distance >= VECTOR_BYTES {
            while len - done > VECTOR_BYTES {
                core::ptr::copy_nonoverlapping(from.add(done), to.add(done), VECTOR_BYTES);
                done += VECTOR_BYTES;
            }
            return copy_masked::<VECTOR_BYTES>(from.add(done), to.add(done), len - done);
        }
        let period = _mm512_maskz_loadu_epi8(_bzhi_u64(u64::MAX, distance as u32), from);
        let places = &PERIODIC[distance];
        let periods = _mm512_permutexvar_epi8(_mm512_loadu_si512(places.as_ptr().cast()), period);
        while len - done > VECTOR_BYTES {
            _mm512_storeu_si512(to.add(done).cast(), periods);
            // The last byte's place tells how much of a period is left over.
            done += VECTOR_BYTES - 1 - usize::from(places[VECTOR_BYTES - 1]);
        }
        _mm512_mask_storeu_epi8(to.add(done), _bzhi_u64(u64::MAX, (len - done) as u32), periods);
    }
}

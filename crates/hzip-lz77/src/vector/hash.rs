//! Hashing the bytes at many offsets.

use hzip_cpu::Isa;

const MULTIPLIERS: [u32; 4] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f];

/// Hashes the `gram` bytes, 3 to 16, at each offset. The upper bits of a hash are its best. At least
/// four bytes must follow every offset.
#[inline(always)]
pub(crate) fn hash_grams<I: Isa>(isa: I, bytes: &[u8], gram: usize, offsets: &[u16], hashes: &mut [u32]) {
    match gram.div_ceil(4) {
        1 => Words::<1>::of(gram).hash_all(isa, bytes, offsets, hashes),
        2 => Words::<2>::of(gram).hash_all(isa, bytes, offsets, hashes),
        3 => Words::<3>::of(gram).hash_all(isa, bytes, offsets, hashes),
        _ => Words::<4>::of(gram).hash_all(isa, bytes, offsets, hashes),
    }
}

/// A hash that sums `N` products of four bytes each. The last four may overlap those before.
#[derive(Clone, Copy)]
struct Words<const N: usize> {
    places: [usize; N],
    multipliers: [u32; N],
}

impl<const N: usize> Words<N> {
    #[inline(always)]
    fn of(gram: usize) -> Self {
        let mut words = Self { places: [0; N], multipliers: [0; N] };
        for word in 0..N {
            (words.places[word], words.multipliers[word]) = (4 * word, MULTIPLIERS[word]);
        }
        if N > 1 {
            words.places[N - 1] = gram.clamp(4 * N - 4, 4 * N) - 4;
        } else if gram < 4 {
            // This pushes the fourth byte out of the product.
            words.multipliers[0] <<= 8;
        }
        words
    }

    #[inline(always)]
    fn hash_all<I: Isa>(self, _: I, bytes: &[u8], offsets: &[u16], hashes: &mut [u32]) {
        let mut done = 0;
        #[cfg(target_arch = "x86_64")]
        if I::AVX512 {
            // SAFETY: the `Isa` vouches for the instructions.
            done = unsafe { self.hash_most(bytes, offsets, hashes) };
        }
        let end = bytes.len().saturating_sub(self.places[N - 1] + 3);
        for (&offset, hash) in offsets[done..].iter().zip(&mut hashes[done..]) {
            assert!(usize::from(offset) < end);
            *hash = 0;
            for (place, multiplier) in self.places.into_iter().zip(self.multipliers) {
                // SAFETY: no place is beyond the last, whose word is within `bytes` by the assertion.
                let word = unsafe { *bytes.as_ptr().add(usize::from(offset) + place).cast() };
                *hash = hash.wrapping_add(u32::from_le_bytes(word).wrapping_mul(multiplier));
            }
        }
    }

    /// Hashes from the front, at a time as many of 16 offsets as lie within 128 bytes. Returns how
    /// many are done.
    ///
    /// # Safety
    /// Needs AVX-512.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn hash_most(self, bytes: &[u8], offsets: &[u16], hashes: &mut [u32]) -> usize {
        use core::arch::x86_64::*;
        let hashes = &mut hashes[..offsets.len()];
        let mut done = 0;
        while done + 16 <= offsets.len() {
            let first = offsets[done];
            let Some(window) = bytes.get(first.into()..usize::from(first) + 128) else { break };
            // SAFETY: 16 offsets and 16 hashes follow `done`, and the window is two vectors long.
            unsafe {
                let low = _mm512_loadu_si512(window.as_ptr().cast());
                let high = _mm512_loadu_si512(window[64..].as_ptr().cast());
                let offsets = _mm256_loadu_si256(offsets.as_ptr().add(done).cast());
                let within = _mm256_sub_epi16(offsets, _mm256_set1_epi16(first as i16));
                let fit = _mm256_cmple_epu16_mask(within, _mm256_set1_epi16(124 - self.places[N - 1] as i16));
                let low_bytes = _mm512_set4_epi32(0x0c0c_0c0c, 0x0808_0808, 0x0404_0404, 0);
                let starts = _mm512_shuffle_epi8(_mm512_cvtepu16_epi32(within), low_bytes);
                let mut sum = _mm512_setzero_si512();
                for (place, multiplier) in self.places.into_iter().zip(self.multipliers) {
                    let steps = _mm512_set1_epi32(0x0302_0100 + place as i32 * 0x0101_0101);
                    let words = _mm512_permutex2var_epi8(low, _mm512_add_epi8(starts, steps), high);
                    sum = _mm512_add_epi32(sum, _mm512_mullo_epi32(words, _mm512_set1_epi32(multiplier as i32)));
                }
                _mm512_storeu_si512(hashes.as_mut_ptr().add(done).cast(), sum);
                done += u32::from(fit).trailing_ones() as usize;
            }
        }
        done
    }
}

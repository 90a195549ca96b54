//! One interface to the vectors of every tier, for kernels that move numbers between lanes.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

/// A vector of 32-bit numbers: 16, 8 or just one of them.
pub(super) trait Lanes: Copy {
    const LEN: usize;

    /// # Safety
    /// The CPU must have the vector's instructions, and `LEN` numbers must follow `from`. This is
    /// the only way that kernels come by a vector, so the other methods take one as proof.
    unsafe fn load(from: *const u32) -> Self;
    /// # Safety
    /// `to` must have room for `LEN` numbers.
    unsafe fn store(self, to: *mut u32);
    fn splat(self, value: u32) -> Self;
    fn max(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// A bit for each lane that is above that of `other`.
    fn above(self, other: Self) -> u32;
    /// The lanes that `keep` has a bit for, first. The rest are unspecified.
    fn packed(self, keep: u32) -> Self;
    /// In each lane, the greatest of the lanes before it; and the greatest of all in every lane.
    fn running_max(self) -> [Self; 2];
}

impl Lanes for u32 {
    const LEN: usize = 1;
    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        // SAFETY: the caller vouches for the instructions and the memory.
        unsafe { *from }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        // SAFETY: the caller vouches for the room.
        unsafe { *to = self }
    }
    #[inline(always)]
    fn splat(self, value: u32) -> Self {
        value
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Ord::max(self, other)
    }
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self | other
    }
    #[inline(always)]
    fn above(self, other: Self) -> u32 {
        u32::from(self > other)
    }
    #[inline(always)]
    fn packed(self, _: u32) -> Self {
        self
    }
    #[inline(always)]
    fn running_max(self) -> [Self; 2] {
        [0, self]
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for __m256i {
    const LEN: usize = 8;
    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        // SAFETY: the caller vouches for the instructions and the memory.
        unsafe { _mm256_loadu_si256(from.cast()) }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        // SAFETY: the caller vouches for the room.
        unsafe { _mm256_storeu_si256(to.cast(), self) }
    }
    #[inline(always)]
    fn splat(self, value: u32) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm256_set1_epi32(value as i32) }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm256_max_epu32(self, other) }
    }
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm256_or_si256(self, other) }
    }
    #[inline(always)]
    fn above(self, other: Self) -> u32 {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(self.max(other), other)))
                as u32
                ^ 0xff
        }
    }
    #[inline(always)]
    fn packed(self, keep: u32) -> Self {
        // SAFETY: `self` vouches for the instructions, and a table entry is one half vector long.
        unsafe {
            let order = _mm_loadu_si128(super::SET_BITS[keep as usize % 256].as_ptr().cast());
            _mm256_permutevar8x32_epi32(self, _mm256_cvtepu16_epi32(order))
        }
    }
    #[inline(always)]
    fn running_max(self) -> [Self; 2] {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let mut up_to = self.max(_mm256_slli_si256::<4>(self));
            up_to = up_to.max(_mm256_slli_si256::<8>(up_to));
            up_to = up_to
                .max(_mm256_permutevar8x32_epi32(up_to, _mm256_setr_epi32(0, 0, 0, 0, 3, 3, 3, 3)));
            let before =
                _mm256_permutevar8x32_epi32(up_to, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6));
            [
                _mm256_blend_epi32::<1>(before, self.splat(0)),
                _mm256_permutevar8x32_epi32(up_to, self.splat(7)),
            ]
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for __m512i {
    const LEN: usize = 16;
    #[inline(always)]
    unsafe fn load(from: *const u32) -> Self {
        // SAFETY: the caller vouches for the instructions and the memory.
        unsafe { _mm512_loadu_si512(from.cast()) }
    }
    #[inline(always)]
    unsafe fn store(self, to: *mut u32) {
        // SAFETY: the caller vouches for the room.
        unsafe { _mm512_storeu_si512(to.cast(), self) }
    }
    #[inline(always)]
    fn splat(self, value: u32) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm512_set1_epi32(value as i32) }
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm512_max_epu32(self, other) }
    }
    #[inline(always)]
    fn or(self, other: Self) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm512_or_si512(self, other) }
    }
    #[inline(always)]
    fn above(self, other: Self) -> u32 {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm512_cmpgt_epu32_mask(self, other).into() }
    }
    #[inline(always)]
    fn packed(self, keep: u32) -> Self {
        // SAFETY: `self` vouches for the instructions.
        unsafe { _mm512_mask_compress_epi32(self, keep as u16, self) }
    }
    #[inline(always)]
    fn running_max(self) -> [Self; 2] {
        // SAFETY: `self` vouches for the instructions.
        unsafe {
            let zero = self.splat(0);
            let mut up_to = self.max(_mm512_alignr_epi32::<15>(self, zero));
            up_to = up_to.max(_mm512_alignr_epi32::<14>(up_to, zero));
            up_to = up_to.max(_mm512_alignr_epi32::<12>(up_to, zero));
            up_to = up_to.max(_mm512_alignr_epi32::<8>(up_to, zero));
            [
                _mm512_alignr_epi32::<15>(up_to, zero),
                _mm512_permutexvar_epi32(self.splat(15), up_to),
            ]
        }
    }
}

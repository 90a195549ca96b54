//! How many bytes two arrays share at either end.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use hzip_cpu::Isa;

/// The `N` bytes at `position` and those `distance` before them, unless either leaves `input`.
#[inline(always)]
pub(crate) fn compared_bytes<const N: usize>(
    input: &[u8],
    position: usize,
    distance: usize,
) -> Option<[&[u8; N]; 2]> {
    if position >= input.len().saturating_sub(N - 1) || position < distance {
        return None;
    }
    // SAFETY: N bytes follow `position`, and `distance` bytes precede it.
    unsafe {
        let here = input.as_ptr().add(position);
        Some([&*here.cast(), &*here.sub(distance).cast()])
    }
}

/// How many leading bytes are equal. `N` is 32 or 64.
#[inline(always)]
pub(crate) fn common_prefix<I: Isa, const N: usize>(isa: I, a: &[u8; N], b: &[u8; N]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        let different = differences(isa, a, b);
        let count =
            if N == 32 { (different as u32).trailing_zeros() } else { different.trailing_zeros() };
        return count as usize;
    }
    let _ = isa;
    let pairs = a.as_chunks::<16>().0.iter().zip(b.as_chunks().0);
    for (index, (&a, &b)) in pairs.enumerate() {
        let different = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
        if different != 0 {
            return index * 16 + different.trailing_zeros() as usize / 8;
        }
    }
    N
}

/// How many trailing bytes are equal. `N` is 32 or 64.
#[inline(always)]
pub(crate) fn common_suffix<I: Isa, const N: usize>(isa: I, a: &[u8; N], b: &[u8; N]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        let different = differences(isa, a, b);
        let count =
            if N == 32 { (different as u32).leading_zeros() } else { different.leading_zeros() };
        return count as usize;
    }
    let _ = isa;
    let pairs = a.as_chunks::<16>().0.iter().zip(b.as_chunks().0);
    for (index, (&a, &b)) in pairs.rev().enumerate() {
        let different = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
        if different != 0 {
            return index * 16 + different.leading_zeros() as usize / 8;
        }
    }
    N
}

/// A bit for each byte that differs.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn differences<I: Isa, const N: usize>(_: I, a: &[u8; N], b: &[u8; N]) -> u64 {
    assert!(I::AVX2 && (N == 32 || N == 64));
    let (a, b) = (a.as_ptr(), b.as_ptr());
    // SAFETY: the `Isa` vouches for the instructions, and all loads lie within the N bytes.
    unsafe {
        if I::AVX512 && N == 64 {
            let (a, b) = (_mm512_loadu_si512(a.cast()), _mm512_loadu_si512(b.cast()));
            return _mm512_cmpneq_epi8_mask(a, b);
        }
        let mut different = 0;
        for at in (0..N).step_by(32) {
            let a = _mm256_loadu_si256(a.add(at).cast());
            let b = _mm256_loadu_si256(b.add(at).cast());
            different |= u64::from(!_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, b)) as u32) << at;
        }
        different
    }
}

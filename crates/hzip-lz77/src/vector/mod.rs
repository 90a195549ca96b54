//! The operations that the compiler cannot vectorise by itself. Each gives the same result on every
//! tier, and stays within its slices whatever they hold.
#![allow(unsafe_code)]

mod compare;
mod exchange;
mod flags;
mod hash;
mod lanes;
mod literals;
mod look_up;
mod retain;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use compare::{common_prefix, common_suffix, compared_bytes};
pub(crate) use exchange::exchange;
pub(crate) use flags::flagged_offsets;
pub(crate) use hash::hash_at_offsets;
pub(crate) use literals::append_literals;
pub(crate) use look_up::look_up_bytes;
pub(crate) use retain::{drain_frontier, retain_new_maxima, retain_nonzero, retain_nonzero_with};
pub(crate) use word::{Word, packed_word};

/// How many entries after its last a list must have, for vectors to run over into.
pub(crate) const SPARE: usize = 16;

/// Asks for the cache line of `bytes[at]`, if there is one.
#[inline(always)]
pub(crate) fn prefetch<I: hzip_cpu::Isa>(_: I, bytes: &[u8], at: usize) {
    let address = bytes.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    if I::AVX2 {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: a prefetch reads nothing and never faults, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }
    let _ = address;
}

/// Marks the branch that calls it as unlikely.
#[cold]
#[inline(always)]
pub(crate) fn cold_path() {}

/// For each byte, the places of its set bits, lowest first.
static SET_BITS: [[u16; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut found) = (byte as u8, 0);
        while rest != 0 {
            table[byte][found] = rest.trailing_zeros() as u16;
            (rest, found) = (rest & (rest - 1), found + 1);
        }
        byte += 1;
    }
    table
};

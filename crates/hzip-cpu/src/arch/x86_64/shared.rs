//! What the x86-64 tiers have in common.

use core::arch::x86_64::*;

use crate::vector::Mask;
use crate::vector::tables::SET_BITS;

/// Declares a tier, whose kernels are compiled with these target features.
macro_rules! x86_tier {
    ($tier:ident, $($features:literal),+) => {
        #[derive(Clone, Copy)]
        pub(super) struct $tier(());

        impl $tier {
            /// # Safety
            /// The machine must have the tier.
            #[inline(always)]
            pub(super) unsafe fn new() -> Self {
                Self(())
            }
        }

        impl $crate::kernel::sealed::Sealed for $tier {}

        impl $crate::kernel::Isa for $tier {
            const TIER: $crate::tier::Tier = $crate::tier::Tier::$tier;

            #[inline(never)]
            fn run<K: $crate::kernel::Kernel>(self, kernel: K) -> K::Output {
                $(#[target_feature(enable = $features)])+
                fn compiled<K: $crate::kernel::Kernel>(kernel: K) -> K::Output {
                    kernel.run($tier(()))
                }
                // SAFETY: `self` vouches for these features.
                unsafe { compiled(kernel) }
            }
        }
    };
}

pub(super) use x86_tier;

/// A bit for each lane.
#[derive(Clone, Copy)]
pub(super) struct BitMask(pub u32);

impl Mask for BitMask {
    #[inline(always)]
    fn bits(self) -> u32 {
        self.0
    }
}

#[inline(always)]
pub(super) fn load_128(bytes: &[u8; 16]) -> __m128i {
    // SAFETY: the build has SSE2, and the array is one vector long.
    unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }
}

#[inline(always)]
pub(super) fn prefetch(bytes: &[u8], at: usize) {
    // SAFETY: a prefetch reads nothing and never faults, whatever the address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(bytes.as_ptr().wrapping_add(at).cast()) }
}

/// How many of `N` bits are set before the first that is not.
#[inline(always)]
pub(super) fn ones_at_start<const N: usize>(bits: u64) -> usize {
    const { assert!(matches!(N, 16 | 32 | 64)) };
    (if N == 32 { (bits as u32).trailing_ones() } else { bits.trailing_ones() }) as usize
}

/// How many of `N` bits are set after the last that is not.
#[inline(always)]
pub(super) fn ones_at_end<const N: usize>(bits: u64) -> usize {
    const { assert!(matches!(N, 16 | 32 | 64)) };
    (if N == 32 { (bits as u32).leading_ones() } else { (bits << (64 - N)).leading_ones() })
        as usize
}

/// Lists the places of the set bits, counted from `first`.
#[inline(always)]
pub(super) fn list_bits(bits: u64, first: u16, places: &mut [u16; 64]) -> usize {
    let mut found = 0;
    // SAFETY: the build has SSE2. A store of eight starts at `found`, which is at most the number
    // of bits already passed.
    unsafe {
        let mut first = _mm_set1_epi16(first as i16);
        for byte in bits.to_le_bytes() {
            let row = _mm_loadu_si128(SET_BITS[usize::from(byte)].as_ptr().cast());
            _mm_storeu_si128(places.as_mut_ptr().add(found).cast(), _mm_add_epi16(row, first));
            first = _mm_add_epi16(first, _mm_set1_epi16(8));
            found += byte.count_ones() as usize;
        }
    }
    found
}

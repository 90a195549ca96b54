//! Operations on rows of bytes. The bodies here are the portable ones, which a tier may replace.

use super::tables::SET_BITS;

/// A tier's operations on rows of bytes.
pub trait ByteOps: Copy {
    /// How many leading bytes are equal. `N` is 16, 32 or 64.
    #[inline(always)]
    fn common_prefix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        const { assert!(matches!(N, 16 | 32 | 64)) };
        let pairs = a.as_chunks::<16>().0.iter().zip(b.as_chunks().0);
        for (index, (&a, &b)) in pairs.enumerate() {
            let different = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
            if different != 0 {
                return index * 16 + different.trailing_zeros() as usize / 8;
            }
        }
        N
    }

    /// How many trailing bytes are equal. `N` is 16, 32 or 64.
    #[inline(always)]
    fn common_suffix<const N: usize>(self, a: &[u8; N], b: &[u8; N]) -> usize {
        const { assert!(matches!(N, 16 | 32 | 64)) };
        let pairs = a.as_chunks::<16>().0.iter().zip(b.as_chunks().0);
        for (index, (&a, &b)) in pairs.rev().enumerate() {
            let different = u128::from_le_bytes(a) ^ u128::from_le_bytes(b);
            if different != 0 {
                return index * 16 + different.leading_zeros() as usize / 8;
            }
        }
        N
    }

    /// A bit for each byte that is the same in both, the first byte's lowest.
    #[inline(always)]
    fn equal_bits(self, a: &[u8; 32], b: &[u8; 32]) -> u32 {
        const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
        let mut bits = [0; 4];
        for ((bits, &a), &b) in bits.iter_mut().zip(a.as_chunks().0).zip(b.as_chunks().0) {
            let different = u64::from_le_bytes(a) ^ u64::from_le_bytes(b);
            let is_zero = !(((different & LOW_BITS) + LOW_BITS) | different | LOW_BITS);
            // One multiplication gathers each byte's top bit in the highest byte.
            *bits = ((is_zero >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        }
        u32::from_le_bytes(bits)
    }

    /// Lists the places of the flags that are 0xFF, the others being 0, and counts them. The first
    /// flag has place `first`. The entries after the list may change.
    #[inline(always)]
    fn list_flags(self, flags: &[u8; 64], first: u16, places: &mut [u16; 64]) -> usize {
        let mut found = 0;
        for (group, &flags) in flags.as_chunks::<8>().0.iter().enumerate() {
            // One multiplication adds the eight bytes up in the highest.
            let sum = |bytes: u64| (bytes.wrapping_mul(0x0101_0101_0101_0101) >> 56) as usize;
            let flags = u64::from_le_bytes(flags);
            let mut row = SET_BITS[sum(flags & 0x8040_2010_0804_0201)];
            for place in &mut row {
                *place = place.wrapping_add(first).wrapping_add(8 * group as u16);
            }
            places[found..found + 8].copy_from_slice(&row);
            found += sum(flags & 0x0101_0101_0101_0101);
        }
        found
    }

    /// Replaces each key by its entry in `table`. `N` is 16, 32, 48 or 64, and what a key of `N` or
    /// more becomes is unspecified.
    #[inline(always)]
    fn look_up<const N: usize>(self, table: &[u8; N], keys: &mut [u8; 64]) {
        const { assert!(matches!(N, 16 | 32 | 48 | 64)) };
        let mut padded = [0; 64];
        padded[..N].copy_from_slice(table);
        for key in keys {
            *key = padded[usize::from(*key) % 64];
        }
    }

    /// Asks for the cache line of `bytes[at]`, if there is one, to be brought into the second-level
    /// cache.
    #[inline(always)]
    fn prefetch(self, bytes: &[u8], at: usize) {
        let _ = (bytes, at);
    }
}

//! How often each byte occurs.

use hzip_cpu::{Cpu, Isa, Kernel, outline};

/// How often each byte value occurs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ByteCounts([u64; 256]);

impl ByteCounts {
    /// Small enough for 32-bit counts, and for sharing out among threads.
    const PIECE: usize = 1 << 18;

    /// Counts `bytes` on this thread.
    pub fn of(bytes: &[u8]) -> Self {
        let mut total = Self::default();
        for piece in bytes.chunks(Self::PIECE) {
            total.add(&Self(Cpu::detect().run(Count(piece)).map(u64::from)));
        }
        total
    }

    /// Counts `bytes` on the current rayon pool.
    #[cfg(feature = "rayon")]
    pub fn of_parallel(bytes: &[u8]) -> Self {
        use rayon::prelude::*;
        bytes.par_chunks(Self::PIECE).map(Self::of).reduce(Self::default, |mut total, more| {
            total.add(&more);
            total
        })
    }

    /// Adds the counts of more bytes.
    pub fn add(&mut self, other: &Self) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count += more;
        }
    }

    /// The counts, by byte value.
    pub fn as_array(&self) -> &[u64; 256] {
        &self.0
    }
}

impl Default for ByteCounts {
    fn default() -> Self {
        Self([0; 256])
    }
}

/// Counts fewer than 2^32 bytes.
pub(crate) struct Count<'a>(pub &'a [u8]);

impl Kernel for Count<'_> {
    type Output = [u32; 256];

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> [u32; 256] {
        let mut counts = [0; 256];
        let tail = match I::TIER {
            #[cfg(target_arch = "x86_64")]
            hzip_cpu::Tier::Avx512 => crate::avx512::count_text(isa, self.0, &mut counts),
            _ => self.0,
        };
        if !tail.is_empty() {
            outline!(isa, count_each(tail, &mut counts));
        }
        counts
    }
}

#[inline(always)]
fn count_each(bytes: &[u8], counts: &mut [u32; 256]) {
    // Several tables, so that a repeated byte does not wait for its own last count.
    let mut tables = [[0u32; 256]; 4];
    let (groups, tail) = bytes.as_chunks::<16>();
    for group in groups {
        for (lane, &byte) in group.iter().enumerate() {
            tables[lane % 4][usize::from(byte)] += 1;
        }
    }
    for &byte in tail {
        tables[0][usize::from(byte)] += 1;
    }
    for (byte, count) in counts.iter_mut().enumerate() {
        *count += tables[0][byte] + tables[1][byte] + tables[2][byte] + tables[3][byte];
    }
}

/// How many line feeds `bytes` holds.
pub fn count_newlines(bytes: &[u8]) -> usize {
    Cpu::detect().run(Newlines(bytes))
}

struct Newlines<'a>(&'a [u8]);

impl Kernel for Newlines<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> usize {
        let (rows, tail) = self.0.as_chunks::<64>();
        let mut total = tail.iter().filter(|&&byte| byte == b'\n').count();
        for rows in rows.chunks(u8::MAX.into()) {
            let mut columns = [0u8; 64];
            for row in rows {
                for (column, &byte) in columns.iter_mut().zip(row) {
                    *column += u8::from(byte == b'\n');
                }
            }
            total += columns.iter().map(|&column| u32::from(column)).sum::<u32>() as usize;
        }
        total
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use super::*;
    use hzip_testkit::{Edge, Guarded};
    use std::{vec, vec::Vec};

    #[test]
    fn counts_agree_with_a_plain_loop() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in [0, 1, 15, 16, 17, 64, 1000, ByteCounts::PIECE * 2 + 5] {
            let bytes: Vec<u8> = (0..len).map(|_| rng.u8(..) & rng.u8(..)).collect();
            let mut expected = [0; 256];
            bytes.iter().for_each(|&byte| expected[usize::from(byte)] += 1);
            assert_eq!(ByteCounts::of(&bytes).as_array(), &expected);
            #[cfg(feature = "rayon")]
            assert_eq!(ByteCounts::of_parallel(&bytes).as_array(), &expected);
            for cpu in Cpu::available() {
                assert_eq!(cpu.run(Newlines(&bytes)) as u64, expected[10]);
            }
        }
    }

    #[test]
    fn text_is_counted_alike_on_every_tier_within_its_bounds() {
        let mut rng = fastrand::Rng::with_seed(2);
        for (len, rarity) in
            [(511, 50), (512, 999), (16_384, 1 << 20), (40_001, 300), (70_000, 3000)]
        {
            let mut byte = || if rng.u32(..rarity) == 0 { rng.u8(..) } else { rng.u8(32..99) };
            let (text, same): (Vec<u8>, _) = ((0..len).map(|_| byte()).collect(), vec![127; len]);
            for (bytes, edge) in
                [&text, &same].into_iter().flat_map(|bytes| Edge::BOTH.map(|edge| (bytes, edge)))
            {
                let mut expected = [0; 256];
                bytes.iter().for_each(|&byte| expected[usize::from(byte)] += 1);
                for cpu in Cpu::available() {
                    assert_eq!(cpu.run(Count(&Guarded::new(bytes, edge))), expected);
                }
            }
        }
    }

    #[test]
    fn nothing_but_newlines_overflows_no_column() {
        assert_eq!(count_newlines(&vec![b'\n'; 100_001]), 100_001);
    }
}

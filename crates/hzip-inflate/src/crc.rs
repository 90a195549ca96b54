//! The CRC-32 of long data, with plain XORs of vectors in place of carry-less products.
//!
//! A CRC is a remainder, so adding a multiple of the CRC's polynomial to the data does not change it. The
//! polynomial divides `x^300 + x^155 + x^117 + x^89 + 1`, and so also that with every power times 256. Thus
//! a word of 256 bits can be cancelled by XORing it into the words 145, 183, 211 and 300 places later. Doing
//! so from the start leaves only the last 300 words, whose CRC is taken in the usual way. The method is
//! Sam Russell's "Chorba". It takes six instructions for 32 bytes with AVX2, where the products take twice as many.

use hzip_cpu::{Cpu, Isa, Kernel, Tier};

const WORD: usize = 32;
/// How many places later a word is added, beside a whole lap.
const LAGS: [usize; 3] = [145, 183, 211];
const LAP: usize = 300;
const LAP_LEN: usize = LAP * WORD;
/// The last lap is summed twice, which shorter data does not repay.
const MIN_LEN: usize = 6 * LAP_LEN;

type Word = [u8; WORD];

/// Extends `crc` by `bytes`.
#[inline]
pub fn update_crc(cpu: Cpu, crc: u32, bytes: &[u8]) -> u32 {
    // Narrower vectors are slower than the products, and AVX-512 has wider ones.
    if bytes.len() >= MIN_LEN && cpu.tier() == Tier::Avx2 {
        cpu.run(Cancel { crc, bytes })
    } else {
        by_products(crc, bytes)
    }
}

#[inline]
fn by_products(crc: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}

struct Cancel<'a> {
    crc: u32,
    bytes: &'a [u8],
}

/// The latest lap of words, as they were when they were cancelled.
#[repr(align(64))]
struct Ring([Word; LAP]);

impl Kernel for Cancel<'_> {
    type Output = u32;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> u32 {
        let (head, laps) = self.bytes.as_rchunks::<LAP_LEN>();
        let (last, laps) = laps.split_last().expect("there are several laps");
        let mut ring = Ring([[0; WORD]; LAP]);
        // The CRC so far is XORed into the first bytes, as a word of the lap before would be.
        ring.0[0][..4].copy_from_slice(&(!by_products(self.crc, head)).to_le_bytes());
        for lap in laps {
            ring.take::<true>(lap);
        }
        ring.take::<false>(last);
        by_products(!0, ring.0.as_flattened())
    }
}

impl Ring {
    /// Takes in the next `lap`. Only if it `CANCELS` that do its words reach each other.
    #[inline(always)]
    fn take<const CANCELS: bool>(&mut self, lap: &[u8; LAP_LEN]) {
        // Within each stretch no index wraps.
        self.take_stretch::<CANCELS, 0, { LAGS[0] }>(lap);
        self.take_stretch::<CANCELS, { LAGS[0] }, { LAGS[1] }>(lap);
        self.take_stretch::<CANCELS, { LAGS[1] }, { LAGS[2] }>(lap);
        self.take_stretch::<CANCELS, { LAGS[2] }, LAP>(lap);
    }

    #[inline(always)]
    fn take_stretch<const CANCELS: bool, const START: usize, const END: usize>(
        &mut self,
        lap: &[u8; LAP_LEN],
    ) {
        // So many words are taken without a branch.
        const RUN: usize = 8;
        let runs = (END - START) / RUN;
        for run in 0..runs {
            self.take_words::<CANCELS, START>(lap, START + run * RUN, RUN);
        }
        self.take_words::<CANCELS, START>(lap, START + runs * RUN, (END - START) % RUN);
    }

    /// Takes `count` words from the `first` on, in the stretch that begins at `START`.
    #[inline(always)]
    fn take_words<const CANCELS: bool, const START: usize>(
        &mut self,
        lap: &[u8; LAP_LEN],
        first: usize,
        count: usize,
    ) {
        let (ring, lap) = (&mut self.0, lap.as_chunks::<WORD>().0);
        // A loop over bytes is not always vectorised, but the XOR of two whole words is.
        let xor =
            |one: Word, other: Word| -> Word { core::array::from_fn(|at| one[at] ^ other[at]) };
        for at in first..first + count {
            let mut word = xor(lap[at], ring[at]);
            for lag in LAGS {
                if START < lag {
                    word = xor(word, ring[at + LAP - lag]);
                } else if CANCELS {
                    word = xor(word, ring[at - lag]);
                }
            }
            ring[at] = word;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    #[test]
    fn cancelling_gives_the_same_crc_as_products() {
        let mut rng = fastrand::Rng::with_seed(1);
        let data: Vec<u8> = (0..9 * LAP_LEN).map(|_| rng.u8(..)).collect();
        for cpu in Cpu::available() {
            for len in
                [2 * LAP_LEN, MIN_LEN - 1, MIN_LEN, MIN_LEN + 1, rng.usize(MIN_LEN..data.len())]
            {
                let (crc, bytes) = (rng.u32(..), &data[data.len() - len..]);
                assert_eq!(cpu.run(Cancel { crc, bytes }), by_products(crc, bytes));
                assert_eq!(update_crc(cpu, crc, bytes), by_products(crc, bytes));
            }
        }
    }
}

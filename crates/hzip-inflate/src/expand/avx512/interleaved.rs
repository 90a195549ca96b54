//! The CRC-32 of finished output, taken a cache line at a time between the copies of later output.
//!
//! Copying waits for stores and a CRC for multiplications, so together they take little longer than
//! the copies alone. Each line is folded into the next by two carry-less products. The output is
//! prefetched at the same pace, which never fills the queue of misses.

use crate::prefetch::prefetch_to_write;
use crate::running_crc::RunningCrc;
use core::arch::x86_64::*;
use hzip_cpu::Isa;

const LINE: usize = size_of::<__m512i>();
/// Longer output is not likely to be in cache.
const MAX_CACHED_LEN: usize = 512 << 10;
/// The CRC is a batch behind, and this is two long batches.
const PREFETCH_AHEAD: usize = 64 << 10;

/// The power of x modulo the CRC's polynomial, bit-reversed and placed for a carry-less product.
const fn x_to_the(power: usize) -> i64 {
    const POLYNOMIAL: u32 = 0xedb8_8320;
    let (mut remainder, mut done) = (1_u32 << 31, 0);
    while done < power {
        remainder = (remainder >> 1) ^ ((remainder & 1) * POLYNOMIAL);
        done += 1;
    }
    (remainder as i64) << 1
}

/// Offsets count bytes of the output.
#[derive(Clone, Copy)]
pub struct InterleavedCrc<I> {
    pub isa: I,
    output: *const u8,
    at: usize,
    /// Up to here, the output is final.
    end: usize,
    sums: bool,
    prefetches: bool,
    /// What the bytes before `at` add to the next line, for the CRC to come out the same.
    carry: __m512i,
}

impl<I: Isa> InterleavedCrc<I> {
    /// # Safety
    /// The machine has the AVX-512 tier, and `output` stays valid for `len` bytes.
    #[inline(always)]
    pub unsafe fn new(
        isa: I,
        output: *const u8,
        len: usize,
        written: usize,
        sum: Option<RunningCrc>,
    ) -> Self {
        let RunningCrc { crc, len: at } = sum.unwrap_or(RunningCrc { crc: 0, len: written });
        // SAFETY: the caller vouches for the instructions.
        let carry = unsafe { _mm512_maskz_set1_epi32(1, !crc as i32) };
        Self {
            isa,
            output,
            at,
            end: 0,
            sums: sum.is_some(),
            prefetches: len > MAX_CACHED_LEN,
            carry,
        }
    }

    /// Lets it go on towards `written`.
    ///
    /// # Safety
    /// That is within the output.
    #[inline(always)]
    pub unsafe fn allow(&mut self, written: usize) {
        if self.sums || self.prefetches {
            self.end = written;
        }
    }

    /// Passes `LINES` lines if it may, and returns whether it did. One line is always left.
    #[inline(always)]
    pub fn step<const LINES: usize>(&mut self) -> bool {
        if self.at + (LINES + 1) * LINE > self.end {
            return false;
        }
        if self.prefetches {
            prefetch_to_write(self.isa, self.output, self.at + PREFETCH_AHEAD, LINES * LINE);
        }
        if self.sums {
            for line in 0..LINES {
                // SAFETY: `new` was promised the instructions, and the line is before `end`.
                unsafe {
                    let factors = const { [x_to_the(8 * LINE + 32), x_to_the(8 * LINE - 32)] };
                    let factors = _mm512_broadcast_i32x4(_mm_set_epi64x(factors[1], factors[0]));
                    let bytes = self.carried_into(self.at + line * LINE);
                    self.carry = _mm512_xor_si512(
                        _mm512_clmulepi64_epi128::<0x00>(bytes, factors),
                        _mm512_clmulepi64_epi128::<0x11>(bytes, factors),
                    );
                }
            }
        }
        self.at += LINES * LINE;
        true
    }

    /// Moves `sum`, which it was made with, on to where it has come.
    #[inline(always)]
    pub fn finish(self, sum: &mut Option<RunningCrc>) {
        if let Some(sum) = sum.as_mut().filter(|sum| sum.len < self.at) {
            // SAFETY: a step was taken, and it left a line. Any vector is valid bytes.
            let line: [u8; LINE] = unsafe { core::mem::transmute(self.carried_into(self.at)) };
            let mut crc = crc32fast::Hasher::new_with_initial(!0);
            crc.update(&line);
            *sum = RunningCrc { crc: crc.finalize(), len: self.at + LINE };
        }
    }

    /// # Safety
    /// The line at `offset` is within the output.
    #[inline(always)]
    unsafe fn carried_into(&self, offset: usize) -> __m512i {
        // SAFETY: `new` was promised the instructions, and the caller vouches for the line.
        unsafe { _mm512_xor_si512(self.carry, _mm512_loadu_si512(self.output.add(offset).cast())) }
    }
}

//! From tokens to bytes: the half of inflating that needs the window.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx512;
mod script;
mod wide;

pub use script::{Extent, Script};

use super::token::{Token, Tokens};
use crate::Corruption;
use core::ops::Range;
use hzip_cpu::{Cpu, Isa, Kernel};

/// How many tokens are written one by one before the quick way is tried again.
const CAREFUL_TOKENS: usize = 64;

/// What output is made of: `u8`, or `u16` where some bytes are not known yet and values above 255
/// stand in for them.
pub trait Cell: Copy + From<u8> + sealed::Sealed {}

impl Cell for u8 {}
impl Cell for u16 {}

mod sealed {
    pub trait Sealed {}
    impl Sealed for u8 {}
    impl Sealed for u16 {}
}

/// A CRC-32 that runs some way behind the output. Replaying moves it on where that is cheaper than
/// a pass of its own, and leaves the rest to the caller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sum {
    /// The CRC-32 so far.
    pub crc: u32,
    /// The byte of the output that it has come to.
    pub len: usize,
}

impl Tokens {
    /// Writes the tokens of `range` to `output` after its first `written` bytes, which matches
    /// may reach into, and moves both on. It stops early at a token that does not fit or reaches
    /// too far. Bytes past `written` may be overwritten.
    pub fn replay<C: Cell>(
        &self,
        cpu: Cpu,
        range: &mut Range<usize>,
        output: &mut [C],
        written: &mut usize,
        sum: &mut Option<Sum>,
    ) -> Result<(), Corruption> {
        assert!(
            self.holds(range)
                && *written <= output.len()
                && sum.is_none_or(|sum| sum.len <= *written)
        );
        assert!(sum.is_none() || size_of::<C>() == 1, "only bytes are summed");
        cpu.run(Replay { tokens: self, range, output, written, sum })
    }

    /// How many bytes the tokens of `range` give.
    pub fn output_len(&self, range: Range<usize>) -> u64 {
        let sum = |slots: &[u32]| slots.iter().map(|&slot| Token(slot).len() as u32).sum::<u32>();
        self.slots()[range].chunks(1 << 20).map(|slots| u64::from(sum(slots))).sum()
    }

    /// How many bits of input the tokens of `range` took.
    pub fn bits(&self, range: Range<usize>) -> u64 {
        self.slots()[range].iter().map(|&slot| Token(slot).bits()).sum()
    }
}

struct Replay<'a, C> {
    tokens: &'a Tokens,
    range: &'a mut Range<usize>,
    output: &'a mut [C],
    written: &'a mut usize,
    sum: &'a mut Option<Sum>,
}

impl<C: Cell> Kernel for Replay<'_, C> {
    type Output = Result<(), Corruption>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self { tokens, range, output, written, sum } = self;
        while range.start < range.end {
            // SAFETY: the tokens are part of a list.
            range.start +=
                unsafe { replay_quickly(isa, tokens.slots(), range.clone(), output, written, sum) };
            // What is left is near the end of the output, or soon fails.
            for &slot in tokens.slots()[range.clone()].iter().take(CAREFUL_TOKENS) {
                let token = Token(slot);
                if !token.has_literals() && token.distance() > *written {
                    return Err(Corruption::DistanceTooFar);
                }
                if token.len() > output.len() - *written {
                    return Ok(());
                }
                copy_exactly(token, output, *written);
                *written += token.len();
                range.start += 1;
            }
        }
        Ok(())
    }
}

/// Writes tokens of `range` until one may not fit or may reach too far, and returns how many.
///
/// # Safety
/// `slots` are those of a [`Tokens`], and `range` is within its length.
#[inline(always)]
unsafe fn replay_quickly<I: Isa, C: Cell>(
    isa: I,
    slots: &[u32],
    range: Range<usize>,
    output: &mut [C],
    written: &mut usize,
    sum: &mut Option<Sum>,
) -> usize {
    #[cfg(target_arch = "x86_64")]
    if I::AVX512 {
        // SAFETY: a value of `I` proves the instructions, and the caller vouches for the tokens.
        return unsafe { avx512::replay(isa, &slots[range], output, written, sum) };
    }
    _ = (isa, sum);
    // SAFETY: the caller's promise is the same.
    unsafe { wide::replay(slots, range, output, written) }
}

/// Writes a token whose reach and room were checked at `at`, and nothing past its end.
#[inline(always)]
fn copy_exactly<C: Cell>(token: Token, output: &mut [C], at: usize) {
    let (len, distance) = (token.len(), token.distance());
    if token.has_literals() {
        output[at..at + len]
            .iter_mut()
            .zip(token.literals())
            .for_each(|(cell, byte)| *cell = byte.into());
    } else if distance >= len {
        output.copy_within(at - distance..at - distance + len, at);
    } else {
        (at..at + len).for_each(|at| output[at] = output[at - distance]);
    }
}

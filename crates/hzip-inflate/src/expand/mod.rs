//! From tokens to bytes: the half of inflating that needs the window.
//!
//! With the tokens in a list, no copy waits for a Huffman look-up, and lengths and bounds can be worked
//! out for many tokens at once. Each tier has a quick way that stops short of the end of the output
//! and of any match that reaches too far. Those last tokens are written one by one, with every check.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx512;
mod copy_len;
mod element;
mod portable;

pub use element::Element;

use crate::error::Fault;
use crate::running_crc::RunningCrc;
use crate::token::{Token, TokenList};
use core::ops::Range;
use hzip_cpu::{Cpu, Isa, Kernel};

/// How many tokens are written one by one before the quick way is tried again.
const CAREFUL_TOKENS: usize = 64;

impl TokenList {
    /// Writes the tokens of `range` to `output` after its first `written` bytes, which matches
    /// may reach into, and moves both on. It stops early at a token that does not fit or reaches
    /// too far. Bytes past `written` may be overwritten.
    pub fn expand<C: Element>(
        &self,
        cpu: Cpu,
        range: &mut Range<usize>,
        output: &mut [C],
        written: &mut usize,
        sum: &mut Option<RunningCrc>,
    ) -> Result<(), Fault> {
        assert!(
            self.holds(range)
                && *written <= output.len()
                && sum.is_none_or(|sum| sum.len <= *written)
        );
        assert!(sum.is_none() || size_of::<C>() == 1, "only bytes are summed");
        cpu.run(Expand { tokens: self, range, output, written, sum })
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

struct Expand<'a, C> {
    tokens: &'a TokenList,
    range: &'a mut Range<usize>,
    output: &'a mut [C],
    written: &'a mut usize,
    sum: &'a mut Option<RunningCrc>,
}

impl<C: Element> Kernel for Expand<'_, C> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self { tokens, range, output, written, sum } = self;
        while range.start < range.end {
            // SAFETY: the tokens are part of a list.
            range.start +=
                unsafe { expand_quickly(isa, tokens.slots(), range.clone(), output, written, sum) };
            // What is left is near the end of the output, or soon fails.
            for &slot in tokens.slots()[range.clone()].iter().take(CAREFUL_TOKENS) {
                let token = Token(slot);
                if !token.has_literals() && token.distance() > *written {
                    return Err(Fault::DistanceTooFar);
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
/// `slots` are those of a [`TokenList`], and `range` is within its length.
#[inline(always)]
unsafe fn expand_quickly<I: Isa, C: Element>(
    isa: I,
    slots: &[u32],
    range: Range<usize>,
    output: &mut [C],
    written: &mut usize,
    sum: &mut Option<RunningCrc>,
) -> usize {
    #[cfg(target_arch = "x86_64")]
    if I::AVX512 {
        // SAFETY: a value of `I` proves the instructions, and the caller vouches for the tokens.
        return unsafe { avx512::expand(isa, &slots[range], output, written, sum) };
    }
    _ = (isa, sum);
    // SAFETY: the caller's promise is the same.
    unsafe { portable::expand(slots, range, output, written) }
}

/// Writes a token whose reach and room were checked at `at`, and nothing past its end.
#[inline(always)]
fn copy_exactly<C: Element>(token: Token, output: &mut [C], at: usize) {
    let (len, distance) = (token.len(), token.distance());
    if token.has_literals() {
        output[at..at + len]
            .iter_mut()
            .zip(token.literals())
            .for_each(|(element, byte)| *element = byte.into());
    } else if distance >= len {
        output.copy_within(at - distance..at - distance + len, at);
    } else {
        (at..at + len).for_each(|at| output[at] = output[at - distance]);
    }
}

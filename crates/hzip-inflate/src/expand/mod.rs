//! From tokens to bytes: the half of inflating that needs the window.
//!
//! With the tokens in a list, no copy waits for a Huffman look-up, and lengths and bounds can be worked
//! out for many tokens at once. There are two quick ways: [`pieces`] on every tier, and masked copies
//! for bytes with AVX-512. Both stop short of the end of the output and of any match that reaches too
//! far. Those last tokens are written one by one, with every check.

#[cfg_attr(not(target_arch = "x86_64"), path = "no_avx512.rs")]
mod avx512;
mod element;
mod moves;
mod pieces;
mod plan;

pub use element::Element;
pub use plan::Planner;

use crate::error::Fault;
use crate::output::Output;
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
        let (planner, limit) = (&mut { Planner::EMPTY }, output.len());
        cpu.run(Expand { planner, tokens: self, range, output, limit, written, sum })
    }

    /// As [`Self::expand`], leaving the verdict on a match that reaches too far to the caller.
    pub(crate) fn expand_into(
        &self,
        cpu: Cpu,
        planner: &mut Planner,
        range: &mut Range<usize>,
        output: &mut Output,
    ) {
        let Output { bytes: output, written, limit, sum, .. } = output;
        assert!(self.holds(range) && sum.is_none_or(|sum| sum.len <= *written));
        _ = cpu.run(Expand { planner, tokens: self, range, output, limit: *limit, written, sum });
    }

    /// How many bytes the tokens of `range` give.
    pub fn output_len(&self, range: Range<usize>) -> u64 {
        let sum = |slots: &[u32]| slots.iter().map(|&slot| Token(slot).len() as u32).sum::<u32>();
        self.slots()[range].chunks(1 << 20).map(|slots| u64::from(sum(slots))).sum()
    }

    /// How many bits of input the tokens of `range` took.
    pub fn bits(&self, range: Range<usize>) -> u64 {
        let sum = |slots: &[u32]| slots.iter().map(|&slot| Token(slot).bits() as u32).sum::<u32>();
        self.slots()[range].chunks(1 << 20).map(|slots| u64::from(sum(slots))).sum()
    }
}

struct Expand<'a, C> {
    planner: &'a mut Planner,
    tokens: &'a TokenList,
    range: &'a mut Range<usize>,
    output: &'a mut [C],
    /// Where writing stops, between the bytes that are written and the end of the output.
    limit: usize,
    written: &'a mut usize,
    sum: &'a mut Option<RunningCrc>,
}

impl<C: Element> Kernel for Expand<'_, C> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self { planner, tokens, range, output, limit, written, sum } = self;
        while range.start < range.end {
            let masked = match C::as_bytes(&mut output[..limit]) {
                Some(bytes) => avx512::expand(isa, tokens, range.clone(), bytes, written, sum),
                None => None,
            };
            range.start += match masked {
                Some(count) => count,
                None => pieces::expand(isa, planner, tokens, range.clone(), output, limit, written),
            };
            // What is left is little, is near the end of the output, or soon fails.
            for &slot in tokens.slots()[range.clone()].iter().take(CAREFUL_TOKENS) {
                let token = Token(slot);
                if !token.has_literals() && token.distance() > *written {
                    return Err(Fault::DistanceTooFar);
                }
                if token.len() > limit - *written {
                    return Ok(());
                }
                copy_token(token, output, *written);
                *written += token.len();
                range.start += 1;
            }
        }
        Ok(())
    }
}

/// Writes a token whose reach and room were checked at `at`.
#[inline(always)]
fn copy_token<C: Element>(token: Token, output: &mut [C], at: usize) {
    // A copy of a fixed size needs no call and no loop.
    const SHORT: usize = 16;
    let (len, distance, has_slack) = (token.len(), token.distance(), at + SHORT <= output.len());
    if token.has_literals() {
        let literals = token.literals().map(C::from);
        if has_slack {
            output[at..at + literals.len()].copy_from_slice(&literals);
        } else {
            output[at..at + len].iter_mut().zip(literals).for_each(|(to, literal)| *to = literal);
        }
    } else if distance < len {
        (at..at + len).for_each(|at| output[at] = output[at - distance]);
    } else if len <= SHORT && has_slack {
        output.copy_within(at - distance..at - distance + SHORT, at);
    } else {
        output.copy_within(at - distance..at - distance + len, at);
    }
}

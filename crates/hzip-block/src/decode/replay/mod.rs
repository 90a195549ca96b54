//! From tokens to bytes: the half of inflating that needs the window.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx512;
mod copy;
#[cfg(target_arch = "x86_64")]
mod masked;

use super::token::{Token, Tokens};
use crate::Corruption;
use copy::{OVERRUN, copy, copy_exactly};
use core::hint::select_unpredictable;
use core::ops::Range;
use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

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
    ) -> Result<(), Corruption> {
        assert!(range.start <= range.end && range.end <= self.len() && *written <= output.len());
        cpu.run(Replay { tokens: self, range, output, written })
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
}

impl<C: Cell> Kernel for Replay<'_, C> {
    type Output = Result<(), Corruption>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let (slots, output) = (self.tokens.slots(), self.output);
        let (mut next, end, mut written) = (self.range.start, self.range.end, *self.written);
        let result = 'replay: loop {
            #[cfg(target_arch = "x86_64")]
            if I::AVX512 {
                // SAFETY: a value of `I` proves the instructions, and the tokens are in `range`.
                next += unsafe { avx512::replay(&slots[next..end], output, &mut written) };
            }
            let roomy = output.len().saturating_sub(written + OVERRUN) / MAX_MATCH;
            let unchecked = roomy.min(end - next) / 4 * 4;
            if !I::AVX512 && written >= WINDOW && unchecked > 0 {
                // SAFETY: the output has a whole window before `written`, and room after it for
                // this many of the longest matches and an overrun. The tokens are in `range`.
                unsafe {
                    let mut to = output.as_mut_ptr().add(written);
                    for four in (next..next + unchecked).step_by(4) {
                        for index in four..four + 4 {
                            to = copy(slots.as_ptr().add(index), to);
                        }
                    }
                    written = to.offset_from_unsigned(output.as_ptr());
                }
                next += unchecked;
                continue;
            }
            for &slot in &slots[next..end.min(next + 256)] {
                let token = Token(slot);
                if select_unpredictable(token.has_literals(), 0, token.distance()) > written {
                    break 'replay Err(Corruption::DistanceTooFar);
                }
                if written + token.len() + OVERRUN <= output.len() {
                    // SAFETY: the token is in `range`; its reach and its room were just checked.
                    unsafe { copy(slots.as_ptr().add(next), output.as_mut_ptr().add(written)) };
                } else if written + token.len() <= output.len() {
                    copy_exactly(token, output, written);
                } else {
                    break 'replay Ok(());
                }
                (next, written) = (next + 1, written + token.len());
            }
            if next == end {
                break Ok(());
            }
        };
        (self.range.start, *self.written) = (next, written);
        result
    }
}

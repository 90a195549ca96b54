//! From tokens to bytes: the half of inflating that needs the window.
#![allow(unsafe_code)]

use super::token::{Token, Tokens};
use crate::Corruption;
use core::hint::select_unpredictable;
use core::ops::Range;
use hzip_cpu::{Cpu, Isa, Kernel};
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

/// Every token copies at least this much.
const WIDE: usize = 32;
/// How far past a token's end its copy may write.
const OVERRUN: usize = 2 * WIDE;
const _: () = assert!(WIDE + size_of::<Token>() <= Tokens::SLACK * size_of::<Token>());

impl Tokens {
    /// Writes the tokens of `range` to `output` after its first `written` bytes, which matches
    /// may reach into, and moves both on. It stops early at a token that does not fit or reaches
    /// too far. Bytes past `written` may be overwritten.
    pub fn replay(
        &self,
        cpu: Cpu,
        range: &mut Range<usize>,
        output: &mut [u8],
        written: &mut usize,
    ) -> Result<(), Corruption> {
        assert!(range.start <= range.end && range.end <= self.len() && *written <= output.len());
        cpu.run(Replay { tokens: self, range, output, written })
    }

    /// How many bits of input the tokens of `range` took.
    pub fn bits(&self, range: Range<usize>) -> u64 {
        self.slots()[range].iter().map(|&slot| Token(slot).bits()).sum()
    }
}

struct Replay<'a> {
    tokens: &'a Tokens,
    range: &'a mut Range<usize>,
    output: &'a mut [u8],
    written: &'a mut usize,
}

impl Kernel for Replay<'_> {
    type Output = Result<(), Corruption>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Self::Output {
        let (slots, output) = (self.tokens.slots(), self.output);
        let (mut next, end, mut written) = (self.range.start, self.range.end, *self.written);
        let result = 'replay: loop {
            let roomy = output.len().saturating_sub(written + OVERRUN) / MAX_MATCH;
            let unchecked = roomy.min(end - next) / 4 * 4;
            if written >= WINDOW && unchecked > 0 {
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
                if select_unpredictable(token.is_match(), token.value().into(), 0) > written {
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

#[inline(always)]
fn copy_exactly(token: Token, output: &mut [u8], at: usize) {
    let (len, distance) = (token.len(), usize::from(token.value()));
    if !token.is_match() {
        let [first, second] = token.value().to_le_bytes();
        output[at + len - 1] = second;
        output[at] = first;
    } else if distance >= len {
        output.copy_within(at - distance..at - distance + len, at);
    } else {
        (at..at + len).for_each(|at| output[at] = output[at - distance]);
    }
}

/// Writes one token at `to` and returns its end. Literals are copied out of the token itself, so
/// that they and short matches take the same path.
///
/// # Safety
/// `slot` points into a [`Tokens`]. The buffer of `to` holds a match's distance before it, and
/// the token's length and [`OVERRUN`] after it.
#[inline(always)]
unsafe fn copy(slot: *const u32, to: *mut u8) -> *mut u8 {
    // SAFETY: the caller vouches for `to`; a list has slack for a wide load from any token.
    unsafe {
        let token = Token(*slot);
        let (len, distance) = (token.len(), usize::from(token.value()));
        let literals = slot.cast::<u8>().add(2);
        let from = select_unpredictable(
            token.is_match(),
            to.wrapping_sub(distance).cast_const(),
            literals,
        );
        copy_block::<WIDE>(from, to);
        if cfg!(target_endian = "big") && !token.is_match() {
            to.cast::<[u8; 2]>().write(token.value().to_le_bytes());
        }
        if len > WIDE || len > distance {
            copy_rest(to, len, distance);
        }
        to.add(len)
    }
}

/// Completes a match that is long or overlaps itself, after its first wide copy.
///
/// # Safety
/// As for [`copy`].
#[inline(always)]
unsafe fn copy_rest(to: *mut u8, len: usize, distance: usize) {
    if len < 3 {
        return;
    }
    // SAFETY: every copy starts before `len`, reaches at most `OVERRUN` further, and reads from no
    // earlier than `distance` before `to`.
    unsafe {
        let from = to.sub(distance);
        if distance >= WIDE {
            let mut done = WIDE;
            loop {
                copy_block::<WIDE>(from.add(done), to.add(done));
                copy_block::<WIDE>(from.add(done + WIDE), to.add(done + WIDE));
                done += 2 * WIDE;
                if done >= len {
                    return;
                }
            }
        }
        if distance == 1 {
            let run = [*from; WIDE];
            (0..len).step_by(WIDE).for_each(|done| to.add(done).cast::<[u8; WIDE]>().write(run));
            return;
        }
        // Each copy doubles the whole periods that stand at `from`, until they fill a block.
        let mut done = distance;
        while done < len && done + distance < WIDE {
            copy_block::<WIDE>(from, to.add(done));
            done += done + distance;
        }
        let stride = WIDE - WIDE % distance;
        let periods = from.cast::<[u8; WIDE]>().read();
        while done < len {
            to.add(done).cast::<[u8; WIDE]>().write(periods);
            done += stride;
        }
    }
}

/// Loads `N` bytes, then stores them.
///
/// # Safety
/// Both pointers are valid for `N` bytes.
#[inline(always)]
unsafe fn copy_block<const N: usize>(from: *const u8, to: *mut u8) {
    // SAFETY: the caller vouches for both, and this copy allows them to overlap.
    unsafe { core::ptr::copy(from, to, N) }
}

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
const _: () =
    assert!(WIDE * size_of::<u16>() + size_of::<Token>() <= Tokens::SLACK * size_of::<Token>());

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
fn copy_exactly<C: Cell>(token: Token, output: &mut [C], at: usize) {
    let (len, distance) = (token.len(), usize::from(token.value()));
    if !token.is_match() {
        let [first, second] = token.value().to_le_bytes().map(C::from);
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
unsafe fn copy<C: Cell>(slot: *const u32, to: *mut C) -> *mut C {
    // SAFETY: the caller vouches for `to`; a list has slack for a wide load from any token.
    unsafe {
        let token = Token(*slot);
        let (len, distance) = (token.len(), usize::from(token.value()));
        let literals = slot.cast::<u8>().add(2).cast::<C>();
        let from = select_unpredictable(
            token.is_match(),
            to.wrapping_sub(distance).cast_const(),
            literals,
        );
        copy_block(from, to);
        if size_of::<C>() > 1 || cfg!(target_endian = "big") {
            // The literals are not in their final form. For a match this goes where it is not seen.
            let at = to.add(select_unpredictable(token.is_match(), WIDE, 0));
            at.cast::<[C; 2]>().write(token.value().to_le_bytes().map(C::from));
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
unsafe fn copy_rest<C: Cell>(to: *mut C, len: usize, distance: usize) {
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
                copy_block(from.add(done), to.add(done));
                copy_block(from.add(done + WIDE), to.add(done + WIDE));
                done += 2 * WIDE;
                if done >= len {
                    return;
                }
            }
        }
        if distance == 1 {
            let run = [*from; WIDE];
            (0..len).step_by(WIDE).for_each(|done| to.add(done).cast::<[C; WIDE]>().write(run));
            return;
        }
        // Each copy doubles the whole periods that stand at `from`, until they fill a block.
        let mut done = distance;
        while done < len && done + distance < WIDE {
            copy_block(from, to.add(done));
            done += done + distance;
        }
        let stride = WIDE - WIDE % distance;
        let periods = from.cast::<[C; WIDE]>().read();
        while done < len {
            to.add(done).cast::<[C; WIDE]>().write(periods);
            done += stride;
        }
    }
}

/// Loads [`WIDE`] cells, then stores them.
///
/// # Safety
/// Both pointers are valid for [`WIDE`] cells.
#[inline(always)]
unsafe fn copy_block<C>(from: *const C, to: *mut C) {
    // SAFETY: the caller vouches for both, and this copy allows them to overlap.
    unsafe { core::ptr::copy(from, to, WIDE) }
}

//! Reading bits at any position of a slice. A position counts bits, lowest first.

use crate::error::Error;

/// How many bits of a [`peek`] are always real.
pub const PEEK_BITS: u32 = 57;

/// The bits from `position` on, with zeros past the end of `input`.
#[inline(always)]
pub fn peek(input: &[u8], position: u64) -> u64 {
    let rest = input.get((position / 8) as usize..).unwrap_or_default();
    let word = match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => last_word(input, rest.len()),
    };
    word >> (position % 8)
}

/// The last `len` bytes of `input`, fewer than eight.
#[inline]
fn last_word(input: &[u8], len: usize) -> u64 {
    match input.last_chunk() {
        Some(word) => u64::from_le_bytes(*word) >> 8 >> (56 - 8 * len),
        None => input[input.len() - len..].iter().rfold(0, |word, &byte| word << 8 | byte as u64),
    }
}

/// The position just past `input`.
#[inline(always)]
pub fn end_of(input: &[u8]) -> u64 {
    input.len() as u64 * 8
}

/// Refuses a position past the end of `input`. Whatever takes a position from outside starts with this.
#[inline(always)]
pub fn check_position(input: &[u8], position: u64) -> Result<(), Error> {
    if position <= end_of(input) { Ok(()) } else { Err(Error::Truncated) }
}

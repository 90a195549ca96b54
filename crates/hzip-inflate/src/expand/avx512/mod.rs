//! Expanding with masked copies, which write nothing past their end.
//!
//! Since no write spills over, tokens need not be written in order. A batch of a few hundred is sorted
//! by kind, with the place of each from a running sum of lengths. All its literals are written first,
//! sixteen words to a scatter, and then its matches in order. Neither loop branches on the kind.
#![allow(unsafe_code)]

mod copies;
mod copy_len;
mod interleaved;
mod masked;
mod sorted;
mod sorter;

use crate::running_crc::RunningCrc;
use crate::token::TokenList;
use core::ops::Range;
use hzip_cpu::Isa;
use interleaved::InterleavedCrc;
use sorter::Sorter;

/// As [`pieces::expand`](super::pieces::expand), if `isa` has AVX-512. It also moves `sum` on.
#[inline(always)]
pub fn expand<I: Isa>(
    isa: I,
    tokens: &TokenList,
    range: Range<usize>,
    output: &mut [u8],
    written: &mut usize,
    sum: &mut Option<RunningCrc>,
) -> Option<usize> {
    if !I::AVX512 {
        return None;
    }
    assert!(tokens.holds(&range) && *written <= output.len());
    let tokens = &tokens.slots()[range];
    let (mut sorter, mut done) = (Sorter::new(), 0);
    let (bytes, len) = (output.as_mut_ptr(), output.len());
    // SAFETY: `isa` vouches for the instructions, and the tokens are of a list. The output is only reached
    // through `bytes`, and only by batches that fit.
    unsafe {
        let mut crc = InterleavedCrc::new(isa, bytes, len, *written, *sum);
        while done < tokens.len()
            && let Some(batch) = sorter.sort(&tokens[done..], len - *written)
            && batch.shape.fits(*written, len)
        {
            batch.write(bytes, written, &mut crc);
            done += usize::from(batch.shape.tokens);
        }
        crc.finish(sum);
    }
    Some(done)
}

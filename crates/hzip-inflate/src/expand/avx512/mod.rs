//! Expanding with masked copies, which write nothing past their end.
//!
//! Since no write spills over, tokens need not be written in order. A batch of a few hundred is sorted
//! by kind, with the place of each from a running sum of lengths. All its literals are written first,
//! sixteen words to a scatter, and then its matches in order. Neither loop branches on the kind.

mod copies;
mod interleaved;
mod masked;
mod sorted;
mod sorter;

use super::element::Element;
use crate::running_crc::RunningCrc;
use hzip_cpu::Isa;
use interleaved::InterleavedCrc;
use sorter::Sorter;

/// Writes `tokens` to `output` after its first `written` elements, and returns how many. It stops
/// early if one of them reaches too far back or too near the end.
///
/// # Safety
/// The machine has the AVX-512 tier, `tokens` are part of a list, and `written` is within `output`.
#[inline(always)]
pub unsafe fn expand<C: Element>(
    isa: impl Isa,
    tokens: &[u32],
    output: &mut [C],
    written: &mut usize,
    sum: &mut Option<RunningCrc>,
) -> usize {
    let (mut sorter, mut done) = (Sorter::new(), 0);
    let (elements, len) = (output.as_mut_ptr(), output.len());
    // SAFETY: the caller vouches for the instructions and the tokens. The output is only reached
    // through `elements`, and only by batches that fit.
    unsafe {
        let mut crc = InterleavedCrc::new(isa, elements, len, *written, *sum);
        while done < tokens.len()
            && let Some(batch) = sorter.sort::<C>(&tokens[done..], len - *written)
            && batch.shape.fits(*written, len)
        {
            batch.write(elements, written, &mut crc);
            done += usize::from(batch.shape.tokens);
        }
        crc.finish(sum);
    }
    done
}

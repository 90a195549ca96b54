//! Replaying with masked copies, which write nothing past their end.
//!
//! So the literals of a batch can all be written first, a word at a time, and only its matches
//! need vectors. Sorting tokens into a batch needs no window, and may be done ahead.

mod batch;
mod copies;
mod follower;
mod masked;
mod sorter;
mod stored;

pub use stored::{perform, record};

use super::{Cell, Sum};
use follower::Follower;
use hzip_cpu::Isa;
use sorter::Sorter;

/// Writes `tokens` to `output` after its first `written` cells, and returns how many. It stops
/// early if one of them reaches too far back or too near the end.
///
/// # Safety
/// The machine has the AVX-512 tier, `tokens` are part of a list, and `written` is within `output`.
#[inline(always)]
pub unsafe fn replay<C: Cell>(
    isa: impl Isa,
    tokens: &[u32],
    output: &mut [C],
    written: &mut usize,
    sum: &mut Option<Sum>,
) -> usize {
    let (mut sorter, mut done) = (Sorter::new(), 0);
    let (cells, len) = (output.as_mut_ptr(), output.len());
    // SAFETY: the caller vouches for the instructions and the tokens. The output is only reached
    // through `cells`, and only by batches that fit.
    unsafe {
        let mut follower = Follower::new(isa, cells, len, *written, *sum);
        while done < tokens.len()
            && let Some(batch) = sorter.sort::<C>(&tokens[done..], len - *written)
            && batch.shape.fits(*written, len)
        {
            batch.write(cells, written, &mut follower);
            done += usize::from(batch.shape.tokens);
        }
        follower.finish(sum);
    }
    done
}

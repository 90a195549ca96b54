//! Batches of bytes one after another in memory: each its shape, and then its five lists.

use super::batch::{Batch, CopyLists, Shape};
use super::follower::Follower;
use super::sorter::Sorter;
use crate::decode::replay::{Extent, Sum};
use core::marker::PhantomData;
use core::ptr::copy_nonoverlapping;
use hzip_cpu::Isa;

const SHAPE_SLOTS: usize = size_of::<Shape>() / size_of::<u32>();

/// Every item takes six bytes, and there is an even number of them.
#[inline(always)]
fn slots_of(shape: Shape) -> usize {
    SHAPE_SLOTS + (usize::from(shape.literals) + usize::from(shape.copies)) * 3 / 2
}

/// Where the lists of a batch that starts at `first` are.
#[inline(always)]
fn laid_out<'lists>(first: *const u32, shape: Shape) -> Batch<'lists> {
    let literals = first.wrapping_add(SHAPE_SLOTS);
    let literal_starts = literals.wrapping_add(shape.literals.into()).cast::<u16>();
    let starts = literal_starts.wrapping_add(shape.literals.into());
    let lens = starts.wrapping_add(shape.copies.into());
    let copies = CopyLists { starts, lens, sources: lens.wrapping_add(shape.copies.into()).cast() };
    Batch { shape, literals, literal_starts, copies, lists: PhantomData }
}

/// Stores batches of `tokens` in `slots` after the first `used`, until one does not fit. Moves `used`
/// and `extent` on, and returns how many tokens they hold.
///
/// # Safety
/// The machine has the AVX-512 tier, and `tokens` are part of a list.
#[inline(always)]
pub unsafe fn record(
    tokens: &[u32],
    slots: &mut [u32],
    used: &mut usize,
    extent: &mut Extent,
) -> usize {
    let (mut sorter, mut done) = (Sorter::new(), 0);
    // SAFETY: the caller vouches for the instructions and the tokens, and the lists fit in `free`.
    unsafe {
        while done < tokens.len()
            && let Some(from) = sorter.sort::<u8>(&tokens[done..], usize::MAX)
            && let Some(free) = slots.get_mut(*used..*used + slots_of(from.shape))
        {
            let (first, shape) = (free.as_mut_ptr(), from.shape);
            let (to, literals, copies) =
                (laid_out(first, shape), shape.literals.into(), shape.copies.into());
            first.cast::<Shape>().write(shape);
            copy_nonoverlapping(from.literals, to.literals.cast_mut(), literals);
            copy_nonoverlapping(from.literal_starts, to.literal_starts.cast_mut(), literals);
            copy_nonoverlapping(from.copies.starts, to.copies.starts.cast_mut(), copies);
            copy_nonoverlapping(from.copies.lens, to.copies.lens.cast_mut(), copies);
            copy_nonoverlapping(from.copies.sources, to.copies.sources.cast_mut(), copies);
            extent.add(shape.reach.into(), shape.len.into());
            *used += slots_of(shape);
            done += usize::from(shape.tokens);
        }
    }
    done
}

/// Writes the batches in `slots` after the first `written` bytes of `output`, until one does not
/// fit. Returns how many slots they took.
///
/// # Safety
/// The machine has the AVX-512 tier, `slots` are whole batches from [`record`], and `written` is
/// within `output`.
#[inline(always)]
pub unsafe fn perform(
    isa: impl Isa,
    slots: &[u32],
    output: &mut [u8],
    written: &mut usize,
    sum: &mut Option<Sum>,
) -> usize {
    let (bytes, len, mut done) = (output.as_mut_ptr(), output.len(), 0);
    // SAFETY: the caller vouches for the instructions and the batches. The output is only reached
    // through `bytes`, and only by batches that fit.
    unsafe {
        let mut follower = Follower::new(isa, bytes, len, *written, *sum);
        while done < slots.len()
            && let first = slots.as_ptr().add(done)
            && let shape = *first.cast::<Shape>()
            && shape.fits(*written, len)
        {
            done += slots_of(shape);
            follower.fetch_from(slots.as_ptr().add(done));
            laid_out(first, shape).write(bytes, written, &mut follower);
        }
        follower.finish(sum);
    }
    done
}

//! The lists that passes work on.

use core::ops::{Deref, DerefMut};

use hzip_cpu::zeroable;

/// The capacity of a list: an entry for each position of a batch, and room for a vector after them.
/// A power of two, so that a mask does for a bounds check.
pub(crate) const LIST_LEN: usize = 32 << 10;

zeroable! {
    /// An array of [`LIST_LEN`] entries.
    #[repr(C, align(64))]
    pub(crate) struct List<T> {
        entries: [T; LIST_LEN],
        /// Keeps lists that are walked side by side out of one another's cache sets.
        _stagger: [u8; 320],
    }
}

impl<T> Deref for List<T> {
    type Target = [T; LIST_LEN];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.entries
    }
}

impl<T> DerefMut for List<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.entries
    }
}

/// Loops over whole rows of so many entries have no ragged end, and become the widest vector code.
pub(crate) const ROW: usize = 32;

#[inline(always)]
pub(crate) fn rows<T>(list: &[T]) -> impl Iterator<Item = &[T; ROW]> {
    list.as_chunks().0.iter()
}

#[inline(always)]
pub(crate) fn rows_mut<T>(list: &mut [T]) -> impl Iterator<Item = &mut [T; ROW]> {
    list.as_chunks_mut().0.iter_mut()
}

/// The place of the highest bit of a number from 1 to 2^24. Vector units have it only as a float's exponent.
#[inline(always)]
pub(crate) fn log2(number: u32) -> u32 {
    ((number as i32 as f32).to_bits() - 1f32.to_bits()) >> (f32::MANTISSA_DIGITS - 1)
}

/// Declares a type whose fields are packed into a `u32`, so that vector code can move it.
macro_rules! packed_word {
    ($(#[$docs:meta])* $visibility:vis struct $name:ident;) => {
        $(#[$docs])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[repr(transparent)]
        $visibility struct $name(u32);

        #[allow(unsafe_code)]
        // SAFETY: it is a transparent `u32`.
        unsafe impl hzip_cpu::memory::Zeroable for $name {}
        #[allow(unsafe_code)]
        // SAFETY: as above.
        unsafe impl hzip_cpu::memory::AnyBits for $name {}
    };
}

pub(crate) use packed_word;

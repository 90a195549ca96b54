//! Lists of packed numbers, seen as lists of `u32`.

/// A type that vector kernels may move as a `u32`.
///
/// # Safety
/// It has the layout of a `u32`, and any bits are a value of it.
pub(crate) unsafe trait Word: Copy {
    #[inline(always)]
    fn bits(self) -> u32 {
        // SAFETY: the layouts are the same.
        unsafe { core::mem::transmute_copy(&self) }
    }

    #[inline(always)]
    fn as_bits(words: &mut [Self]) -> &mut [u32] {
        // SAFETY: the layouts are the same, and whatever is written is a value of `Self`.
        unsafe { core::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), words.len()) }
    }
}

// SAFETY: it is a `u32`.
unsafe impl Word for u32 {}

/// Declares a [`Word`] whose fields are packed into a `u32`.
macro_rules! packed_word {
    ($(#[$docs:meta])* $visibility:vis struct $name:ident;) => {
        $(#[$docs])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        #[repr(transparent)]
        $visibility struct $name(u32);

        #[allow(unsafe_code)]
        // SAFETY: it is a transparent `u32`.
        unsafe impl $crate::vector::Word for $name {}
        #[allow(unsafe_code)]
        // SAFETY: as above.
        unsafe impl $crate::array::Zeroable for $name {}
    };
}

pub(crate) use packed_word;

//! The unit of output.

/// What output is made of: `u8`, or `u16` where some bytes are not known yet and values above 255
/// stand in for them.
pub trait Element: Copy + From<u8> + sealed::Sealed {}

impl Element for u8 {}
impl Element for u16 {}

mod sealed {
    pub trait Sealed: Sized {
        /// The same elements, if they are bytes.
        fn as_bytes(elements: &mut [Self]) -> Option<&mut [u8]>;
    }

    impl Sealed for u8 {
        #[inline(always)]
        fn as_bytes(elements: &mut [u8]) -> Option<&mut [u8]> {
            Some(elements)
        }
    }

    impl Sealed for u16 {
        #[inline(always)]
        fn as_bytes(_: &mut [u16]) -> Option<&mut [u8]> {
            None
        }
    }
}

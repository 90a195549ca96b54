//! The length of a copy, with the one other fact that decides how it is made.

/// | Bits | Field |
/// |---|---|
/// | 0-14 | how many bytes are copied |
/// | 15 | set if the copy reads what it has just written |
///
/// So one comparison tells a short, plain copy from all others.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct CopyLen(u16);

impl CopyLen {
    pub const OVERLAPS: u16 = 1 << 15;

    /// The length, if it is at most `most` and the copy does not overlap.
    #[inline(always)]
    pub fn if_short(self, most: usize) -> Option<usize> {
        (usize::from(self.0) <= most).then_some(self.0.into())
    }

    #[inline(always)]
    pub fn get(self) -> usize {
        usize::from(self.0 & !Self::OVERLAPS)
    }
}

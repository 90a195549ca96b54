//! A candidate: an offset, and the distance to a position that probably repeats it, in one number.
//! Zero stands for none.

#[inline(always)]
pub(super) fn new(offset: u16, distance: u32) -> u32 {
    u32::from(offset) << 16 | distance
}

#[inline(always)]
pub(super) fn offset(candidate: u32) -> u32 {
    candidate >> 16
}

#[inline(always)]
pub(super) fn distance(candidate: u32) -> u32 {
    candidate & 0xffff
}

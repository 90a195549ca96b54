//! A stretch of a batch that repeats earlier bytes.

/// A match at its full extent, which may be longer than one token can say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(8))]
pub(crate) struct Span {
    pub reach: Reach,
    start: u32,
}

/// A span's end and distance. The greater of two ends later, or at the same place from nearer by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Reach(pub u32);

impl Reach {
    #[inline(always)]
    pub fn new(end: usize, distance: u16) -> Self {
        Self((end as u32) << 16 | u32::from(!distance))
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        (self.0 >> 16) as usize
    }

    #[inline(always)]
    pub fn distance(self) -> u16 {
        !self.0 as u16
    }
}

impl Span {
    #[inline(always)]
    pub fn new(start: usize, reach: Reach) -> Self {
        Self { reach, start: start as u32 }
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        self.start as usize
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.reach.end()
    }

    #[inline(always)]
    pub fn distance(self) -> u16 {
        self.reach.distance()
    }

    #[inline(always)]
    pub fn lengthen(&mut self, by: usize) {
        self.reach.0 += (by as u32) << 16;
    }
}

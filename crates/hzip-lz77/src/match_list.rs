//! The matches that were found in a batch.
//!
//! A match is two 32-bit words in two parallel lists, so that a pass over them is vector code.

use hzip_cpu::lists::retain_new_maxima;
use hzip_cpu::{Isa, zeroable};

use crate::batch::Batch;
use crate::list::{List, packed_word};

packed_word! {
    /// Where a match starts, and what its two tokens cost.
    ///
    /// ```text
    /// 31               16 15                0
    /// | price, or zero   | offset           |
    /// ```
    pub(crate) struct MatchStart;
}

impl MatchStart {
    /// After every offset of a batch.
    pub const NEVER: Self = Self(u16::MAX as u32);

    /// A start that has no price yet.
    #[inline(always)]
    pub fn new(offset: u32) -> Self {
        Self(offset)
    }

    /// Adds the price to a start that has none.
    #[inline(always)]
    pub fn with_price(self, price: u32) -> Self {
        Self(self.0 | price << 16)
    }

    #[inline(always)]
    pub fn offset(self) -> u32 {
        self.0 & 0xffff
    }

    #[inline(always)]
    pub fn price(self) -> u32 {
        self.0 >> 16
    }
}

packed_word! {
    /// Where a match ends, and its distance. The distance is inverted, so the greater of two ends
    /// later, or at the same place from nearer by.
    ///
    /// ```text
    /// 31               16 15                0
    /// | offset           | !distance        |
    /// ```
    pub(crate) struct MatchEnd;
}

impl MatchEnd {
    /// No match: it is less than any other.
    pub const NONE: Self = Self(0);
    /// After every offset of a batch.
    pub const NEVER: Self = Self(u32::MAX);
    /// The bits to ignore when only offsets are compared.
    pub const DISTANCE_BITS: u32 = 0xffff;

    #[inline(always)]
    pub fn new(offset: u32, distance: u32) -> Self {
        Self(offset << 16 | !distance & 0xffff)
    }

    /// The end of the same match with `more` bytes.
    #[inline(always)]
    pub fn extended(self, more: u32) -> Self {
        Self(self.0 + (more << 16))
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0
    }

    /// The offset after the match's last byte.
    #[inline(always)]
    pub fn offset(self) -> u32 {
        self.0 >> 16
    }

    #[inline(always)]
    pub fn distance(self) -> u32 {
        !self.0 & 0xffff
    }
}

zeroable! {
    /// A list of matches at their full extent, which may be more than one token can say.
    pub(crate) struct MatchList {
        pub starts: List<MatchStart>,
        pub ends: List<MatchEnd>,
        pub len: usize,
    }
}

impl MatchList {
    #[inline(always)]
    pub fn starts(&self) -> &[MatchStart] {
        &self.starts[..self.len]
    }

    #[inline(always)]
    pub fn ends(&self) -> &[MatchEnd] {
        &self.ends[..self.len]
    }

    /// Drops each match that ends no later than one before it, or than the cursor.
    #[inline(always)]
    pub fn drop_contained<I: Isa>(&mut self, isa: I, batch: &Batch) {
        self.retain_later_ends(isa, batch, MatchEnd::DISTANCE_BITS);
    }

    /// Likewise, but keeps one that ends at the same place from nearer by, as it may be cheaper.
    #[inline(always)]
    pub fn drop_dominated<I: Isa>(&mut self, isa: I, batch: &Batch) {
        self.retain_later_ends(isa, batch, 0);
    }

    #[inline(always)]
    fn retain_later_ends<I: Isa>(&mut self, isa: I, batch: &Batch, ignored: u32) {
        let floor = MatchEnd::new(batch.cursor as u32, 0);
        self.len = retain_new_maxima(
            isa,
            &mut self.ends[..],
            &mut self.starts[..],
            self.len,
            floor,
            ignored,
        );
    }
}

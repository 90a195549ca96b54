//! What a stretch of a batch would cost as literals.
//!
//! The mean price is quick, and near enough for text. Where one byte value is far cheaper than the
//! others it makes a short match of such bytes look worth having, so there the prices are added up.

use hzip_cpu::lists::map_into;

use super::prices::Prices;
use crate::batch::Batch;
use crate::list::LIST_LEN;

/// Costs in eighths of a bit.
pub(super) trait LiteralCosts: Copy {
    /// The cost of the bytes before `offset`.
    fn up_to(self, offset: u32) -> u32;

    #[inline(always)]
    fn between(self, start: u32, end: u32) -> u32 {
        self.up_to(end) - self.up_to(start)
    }
}

/// Every literal at this price.
#[derive(Clone, Copy)]
pub(super) struct Mean(pub u32);

impl LiteralCosts for Mean {
    #[inline(always)]
    fn up_to(self, offset: u32) -> u32 {
        offset * self.0
    }
}

/// Each literal at its own price.
#[derive(Clone, Copy)]
pub(super) struct Summed<'a> {
    sums: &'a [u32; LIST_LEN],
    base: u32,
}

impl<'a> Summed<'a> {
    #[inline(always)]
    pub fn new(batch: &Batch, prices: &Prices, sums: &'a mut [u32; LIST_LEN]) -> Self {
        let mut total = 0;
        map_into(&batch.bytes()[batch.base..batch.limit], &mut sums[1..], |byte| {
            total += u32::from(prices.literals[usize::from(byte)]);
            total
        });
        Self { sums, base: batch.base as u32 }
    }
}

impl LiteralCosts for Summed<'_> {
    #[inline(always)]
    fn up_to(self, offset: u32) -> u32 {
        self.sums[offset.wrapping_sub(self.base) as usize % LIST_LEN]
    }
}

//! Vectors of 16-bit numbers.

/// The most lanes that a [`U16s`] has on any tier.
pub const MAX_U16_LANES: usize = 16;

/// Makes a tier's vectors of 16-bit numbers.
pub trait ShortVectors: Copy {
    /// The tier's vector, of at most 256 bits.
    type U16s: U16s;

    /// `value` in every lane.
    fn splat_u16(self, value: u16) -> Self::U16s;

    /// The low halves and the high halves of the first [`U16s::LEN`] numbers of `from`.
    ///
    /// # Panics
    /// If there are fewer.
    fn load_halves(self, from: &[u32]) -> [Self::U16s; 2];
}

/// A vector of 16 or 8 16-bit numbers. Arithmetic wraps. A comparison gives all ones in the lanes
/// where it holds, and zero in the others.
pub trait U16s: Copy {
    /// How many lanes it has.
    const LEN: usize;

    /// Writes the lanes to the start of `to`.
    ///
    /// # Panics
    /// If they do not fit.
    fn store(self, to: &mut [u16]);

    /// Writes each lane, with that of `other` after it, to the start of `to`.
    ///
    /// # Panics
    /// If they do not fit.
    fn store_pairs(self, other: Self, to: &mut [[u16; 2]]);

    /// The first lane.
    fn first(self) -> u16;

    /// The sum of each two lanes.
    fn plus(self, other: Self) -> Self;

    /// The difference of each two lanes.
    fn minus(self, other: Self) -> Self;

    /// The lesser of each two lanes.
    fn min(self, other: Self) -> Self;

    /// The bits that are set in both.
    fn and(self, other: Self) -> Self;

    /// The bits that are set here and not in `other`.
    fn and_not(self, other: Self) -> Self;

    /// The bits that are set in either.
    fn or(self, other: Self) -> Self;

    /// Each lane shifted right by a constant below 16.
    fn shift_right(self, bits: u32) -> Self;

    /// Where the lanes are equal.
    fn equals(self, other: Self) -> Self;

    /// Where the lanes are at most those of `other`.
    #[inline(always)]
    fn at_most(self, other: Self) -> Self {
        self.min(other).equals(self)
    }

    /// For the result of a comparison: `then` where it holds, and `otherwise` elsewhere.
    #[inline(always)]
    fn select(self, then: Self, otherwise: Self) -> Self {
        then.and(self).or(otherwise.and_not(self))
    }

    /// In each lane, the sum of it and the lanes before it.
    fn running_sum(self) -> Self;

    /// Each lane moved up by one, with the last of `before` in the first.
    fn shift_in(self, before: Self) -> Self;

    /// The last lane in every lane.
    fn splat_last(self) -> Self;
}

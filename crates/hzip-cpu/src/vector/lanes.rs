//! Vectors of 32-bit numbers.

/// The most lanes that a [`U32s`] has on any tier.
pub const MAX_LANES: usize = 16;

/// Makes a tier's vectors.
pub trait Vectors: Copy {
    /// The tier's widest vector.
    type U32s: U32s;

    /// `value` in every lane.
    fn splat(self, value: u32) -> Self::U32s;

    /// The first [`U32s::LEN`] numbers of `from`.
    ///
    /// # Panics
    /// If there are fewer.
    fn load(self, from: &[u32]) -> Self::U32s;

    /// The first [`U32s::LEN`] bytes of `from`, one to a lane.
    ///
    /// # Panics
    /// If there are fewer.
    fn load_bytes(self, from: &[u8]) -> Self::U32s;

    /// In each lane, the wrapping sum of the four little-endian words of `row(lane)`, each times its
    /// weight.
    fn dot_products<'a>(self, row: impl Fn(usize) -> &'a [u8; 16], weights: [u32; 4])
    -> Self::U32s;
}

/// A vector of 32-bit numbers: 16, 8, 4 or just one of them.
pub trait U32s: Copy {
    /// How many lanes it has.
    const LEN: usize;

    /// A choice of its lanes.
    type Mask: Mask;

    /// Writes the lanes to the start of `to`.
    ///
    /// # Panics
    /// If they do not fit.
    fn store(self, to: &mut [u32]);

    /// The greater of each two lanes.
    fn max(self, other: Self) -> Self;

    /// The lesser of each two lanes.
    fn min(self, other: Self) -> Self;

    /// The least of its lanes.
    fn least(self) -> u32;

    /// The wrapping sum of each two lanes.
    fn plus(self, other: Self) -> Self;

    /// The bits that are set in either.
    fn or(self, other: Self) -> Self;

    /// The lanes that are greater than those of `other`.
    fn above(self, other: Self) -> Self::Mask;

    /// The lanes that are not zero.
    fn nonzero(self) -> Self::Mask;

    /// The lanes of `keep`, moved to the front. The others are unspecified.
    fn compress(self, keep: Self::Mask) -> Self;

    /// In each lane, the greatest of it and the lanes before it.
    fn running_max(self) -> Self;

    /// Each lane moved up by one, with zero in the first.
    fn shift_up(self) -> Self;

    /// The last lane in every lane.
    fn splat_last(self) -> Self;
}

/// Some of a vector's lanes.
pub trait Mask: Copy {
    /// A bit for each, the first lane's lowest.
    fn bits(self) -> u32;

    /// How many they are.
    #[inline(always)]
    fn count(self) -> usize {
        self.bits().count_ones() as usize
    }
}

use core::fmt::Debug;

/// How often a symbol occurs: an unsigned integer, or an `f64` that is finite and not negative.
///
/// This trait is sealed.
pub trait Weight: Arithmetic + Debug {
    /// The type of sums and costs: `u128` for every integer, `f64` for `f64`.
    type Total: Total + Debug;

    /// This weight in the type of sums.
    fn to_total(self) -> Self::Total;
}

/// What building a code needs of a weight.
pub trait Arithmetic: Copy + PartialOrd {
    /// A weight and its symbol, which sort by weight first.
    type Key: Copy + Ord + Default + Debug;
    const ZERO: Self;
    /// No weight and no sum is greater.
    const CEILING: Self;

    fn is_valid(self) -> bool;
    fn capped_add(self, other: Self) -> Self;
    /// The weight itself if it is a whole number below `limit`, or else `limit`.
    fn bucket(self, limit: u8) -> usize;
    fn key(self, symbol: u32) -> Self::Key;
    fn symbol_of(key: Self::Key) -> u32;
}

/// Sums that report overflow.
pub trait Total: Copy + PartialOrd + Default {
    fn plus(self, other: Self) -> Option<Self>;
    fn times(self, factor: u8) -> Option<Self>;
}

impl Total for u128 {
    fn plus(self, other: Self) -> Option<Self> {
        self.checked_add(other)
    }

    fn times(self, factor: u8) -> Option<Self> {
        self.checked_mul(factor.into())
    }
}

impl Total for f64 {
    fn plus(self, other: Self) -> Option<Self> {
        Some(self + other).filter(|sum| sum.is_finite())
    }

    fn times(self, factor: u8) -> Option<Self> {
        Some(self * f64::from(factor)).filter(|product| product.is_finite())
    }
}

/// Keys that fit one register sort fastest, so the narrow types pack theirs.
macro_rules! packed_key {
    () => {
        type Key = u64;

        #[inline]
        fn key(self, symbol: u32) -> u64 {
            u64::from(self) << 32 | u64::from(symbol)
        }

        #[inline]
        fn symbol_of(key: u64) -> u32 {
            key as u32
        }
    };
}

macro_rules! paired_key {
    () => {
        type Key = (Self, u32);

        #[inline]
        fn key(self, symbol: u32) -> Self::Key {
            (self, symbol)
        }

        #[inline]
        fn symbol_of((_, symbol): Self::Key) -> u32 {
            symbol
        }
    };
}

macro_rules! integer_weights {
    ($($integer:ty => $key:ident),*) => {$(
        impl Weight for $integer {
            type Total = u128;

            fn to_total(self) -> u128 {
                self as u128
            }
        }

        impl Arithmetic for $integer {
            $key!();
            const ZERO: Self = 0;
            const CEILING: Self = Self::MAX;

            #[inline]
            fn is_valid(self) -> bool {
                true
            }

            #[inline]
            fn capped_add(self, other: Self) -> Self {
                self.saturating_add(other)
            }

            #[inline]
            fn bucket(self, limit: u8) -> usize {
                self.min(limit.into()) as usize
            }
        }
    )*};
}

integer_weights!(
    u8 => packed_key, u16 => packed_key, u32 => packed_key,
    u64 => paired_key, u128 => paired_key, usize => paired_key
);

impl Weight for f64 {
    type Total = f64;

    fn to_total(self) -> f64 {
        self
    }
}

impl Arithmetic for f64 {
    type Key = (u64, u32);
    const ZERO: Self = 0.0;
    const CEILING: Self = Self::INFINITY;

    fn is_valid(self) -> bool {
        self.is_finite() && self >= 0.0
    }

    fn capped_add(self, other: Self) -> Self {
        self + other
    }

    fn bucket(self, limit: u8) -> usize {
        limit.into()
    }

    // Positive floats sort as their bits do.
    fn key(self, symbol: u32) -> Self::Key {
        (self.to_bits(), symbol)
    }

    fn symbol_of((_, symbol): Self::Key) -> u32 {
        symbol
    }
}

//! Logarithms and entropy.

/// The Shannon entropy of symbols with these weights, in bits a symbol. Zero for no weight at all.
pub fn entropy<W>(weights: W) -> f64
where
    W: IntoIterator<Item = f64, IntoIter: Clone>,
{
    let weights = weights.into_iter().filter(|&weight| weight > 0.0);
    let total: f64 = weights.clone().sum();
    let shares = weights.map(|weight| weight / total).filter(|&share| share > 0.0);
    shares.fold(0.0, |bits, share| bits - share * libm::log2(share))
}

/// log2 of a positive number, within 0.0003. It vectorises, and uses only operations that IEEE 754
/// fixes to the last bit, so the choices that rest on it are the same on every CPU.
#[inline(always)]
pub fn quick_log2(value: f32) -> f32 {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    const ONE: u32 = 1f32.to_bits();
    let exponent = (value.to_bits().wrapping_sub(ONE) as i32 >> FRACTION_BITS) as f32;
    let x = f32::from_bits(value.to_bits() & ((1 << FRACTION_BITS) - 1) | ONE) - 1.0;
    exponent + x + x * (1.0 - x) * (0.438_07 + x * (-0.236_69 + x * 0.080_3))
}

/// A number from 0 to 2^23, rounded. It vectorises where a saturating cast does not.
#[inline(always)]
pub fn quick_round(value: f32) -> u32 {
    // A sum this large has no fraction bits left.
    const ROUNDER: f32 = (1 << (f32::MANTISSA_DIGITS - 1)) as f32;
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entropy_of_known_tables() {
        assert!((entropy([45.0, 13.0, 12.0, 16.0, 9.0, 5.0]) - 2.2199).abs() < 5e-5);
        assert_eq!(entropy([3.0, 0.0, 3.0]), 1.0);
        assert_eq!(entropy([7.0]).to_bits(), 0);
        assert_eq!(entropy([]).to_bits(), 0);
    }

    #[test]
    fn the_quick_logarithm_keeps_its_bound() {
        for value in (1..20_000).map(|n| n as f32 * 0.37) {
            assert!((quick_log2(value) - libm::log2f(value)).abs() < 3e-4, "{value}");
        }
    }
}

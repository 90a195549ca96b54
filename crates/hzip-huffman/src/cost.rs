use crate::weight::Total;
use crate::{Error, Weight};

/// The sum of weight x length: the size in bits of a message with these symbol counts.
///
/// # Errors
/// [`Error::NoCodeword`] if a symbol that has weight has length 0; [`Error::SizeMismatch`],
/// [`Error::InvalidWeight`] or [`Error::Overflow`].
pub fn cost<W: Weight>(weights: &[W], lengths: &[u8]) -> Result<W::Total, Error> {
    if weights.len() != lengths.len() {
        return Err(Error::SizeMismatch { weights: weights.len(), lengths: lengths.len() });
    }
    cost_with(weights, |symbol| lengths[symbol])
}

/// The cost of giving each symbol that has weight the same [`fixed_length`].
///
/// # Errors
/// [`Error::InvalidWeight`] or [`Error::Overflow`].
pub fn fixed_cost<W: Weight>(weights: &[W]) -> Result<W::Total, Error> {
    let length = fixed_length(weights.iter().filter(|&&weight| weight != W::ZERO).count());
    cost_with(weights, |_| length)
}

/// The bits a symbol of a fixed-length code, which is also the lowest limit that can be met.
///
/// A lone symbol takes 1 bit, and no symbols take 0.
pub const fn fixed_length(symbols: usize) -> u8 {
    match symbols {
        0 | 1 => symbols as u8,
        _ => (symbols - 1).ilog2() as u8 + 1,
    }
}

fn cost_with<W: Weight>(weights: &[W], length: impl Fn(usize) -> u8) -> Result<W::Total, Error> {
    weights.iter().enumerate().try_fold(W::Total::default(), |sum, (symbol, &weight)| {
        if !weight.is_valid() {
            return Err(Error::InvalidWeight { symbol });
        }
        if weight != W::ZERO && length(symbol) == 0 {
            return Err(Error::NoCodeword { symbol });
        }
        let bits = weight.to_total().times(length(symbol));
        bits.and_then(|bits| sum.plus(bits)).ok_or(Error::Overflow)
    })
}

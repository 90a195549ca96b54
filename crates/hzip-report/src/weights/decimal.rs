//! Exact decimal numbers, so that 0.1 + 0.2 ties with 0.3 and prints as that.

use std::fmt;

use serde::{Serialize, Serializer, ser::Error};
use serde_json::value::RawValue;

/// The most digits that always fit a `u128`.
pub(super) const MAX_DIGITS: u32 = u128::MAX.ilog10();

/// `units` / 10^`decimals`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal {
    pub(super) units: u128,
    pub(super) decimals: u32,
}

pub(super) enum BadNumber {
    NotANumber,
    Negative,
    TooManyDigits,
}

impl Decimal {
    /// Reads `45`, `0.45`, `.45`, `4.5e-1` or `45%`.
    pub(super) fn parse(text: &str) -> Result<Self, BadNumber> {
        if let Some(magnitude) = text.strip_prefix(['-', '\u{2212}']) {
            return Err(Self::unsigned(magnitude).err().unwrap_or(BadNumber::Negative));
        }
        Self::unsigned(text.strip_prefix('+').unwrap_or(text))
    }

    fn unsigned(text: &str) -> Result<Self, BadNumber> {
        let (text, percent_shift) = text.strip_suffix('%').map_or((text, 0), |text| (text, 2));
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent: i32 = exponent.parse().map_err(|_| BadNumber::NotANumber)?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, fraction].concat();
        if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return Err(BadNumber::NotANumber);
        }
        let significant = digits.trim_end_matches('0');
        if significant.is_empty() {
            return Ok(Self { units: 0, decimals: 0 });
        }
        let power =
            i64::from(exponent) - percent_shift + whole.len() as i64 - significant.len() as i64;
        let units = significant.parse().ok().and_then(|units| shift(units, power.max(0)));
        let decimals = u32::try_from(-power.min(0)).ok().filter(|&count| count <= MAX_DIGITS);
        let (units, decimals) = units.zip(decimals).ok_or(BadNumber::TooManyDigits)?;
        Ok(Self { units, decimals })
    }

    /// The units of the same number with more decimals.
    pub(super) fn units_with(self, decimals: u32) -> Option<u128> {
        shift(self.units, (decimals - self.decimals).into())
    }
}

fn shift(units: u128, places: i64) -> Option<u128> {
    units.checked_mul(10u128.checked_pow(places.try_into().ok()?)?)
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let one = 10u128.pow(self.decimals);
        write!(f, "{}", self.units / one)?;
        let fraction = format!(".{:01$}", self.units % one, self.decimals as usize);
        f.write_str(fraction.trim_end_matches(['0', '.']))
    }
}

/// A JSON number with every digit, which no float would keep.
impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.to_string()).map_err(S::Error::custom)?.serialize(serializer)
    }
}

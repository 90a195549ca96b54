use core::fmt;
use core::str::FromStr;

use crate::Error;

/// A string of up to 64 bits. The empty one stands for a symbol that has no codeword.
///
/// It prints as, and parses from, the digits `0` and `1`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Codeword {
    bits: u64,
    length: u8,
}

impl Codeword {
    /// The most bits that a codeword holds.
    pub const MAX_LENGTH: u8 = u64::BITS as u8;
    /// No codeword.
    pub const EMPTY: Self = Self { bits: 0, length: 0 };

    /// The lowest `length` bits of `bits`, read from the highest of them down.
    ///
    /// Returns `None` if `length` is over [`Self::MAX_LENGTH`] or `bits` does not fit in it.
    pub const fn new(bits: u64, length: u8) -> Option<Self> {
        if length <= Self::MAX_LENGTH && bits.unbounded_shr(length as u32) == 0 {
            Some(Self { bits, length })
        } else {
            None
        }
    }

    #[inline]
    pub(crate) const fn from_valid(bits: u64, length: u8) -> Self {
        Self { bits, length }
    }

    pub(crate) fn followed_by(self, bit: bool) -> Result<Self, Error> {
        Self::new(self.bits << 1 | u64::from(bit), self.length + 1).ok_or(Error::CodewordTooLong)
    }

    /// How many bits it has.
    #[inline]
    pub const fn length(self) -> u8 {
        self.length
    }

    /// Whether it has no bits.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.length == 0
    }

    /// The bits as a number, the first bit highest.
    #[inline]
    pub const fn bits(self) -> u64 {
        self.bits
    }

    /// The bits as a number, the first bit lowest, as DEFLATE packs them.
    #[inline]
    pub const fn reversed_bits(self) -> u64 {
        // x86 has no instruction for this, and two look-ups cover any practical codeword.
        static REVERSED: [u8; 256] = {
            let mut table = [0; 256];
            let mut byte = 0;
            while byte < table.len() {
                table[byte] = (byte as u8).reverse_bits();
                byte += 1;
            }
            table
        };
        if self.length <= 16 {
            let [low, high] = (self.bits as u16).to_le_bytes();
            let reversed = (REVERSED[low as usize] as u64) << 8 | REVERSED[high as usize] as u64;
            reversed >> (16 - self.length)
        } else {
            self.bits.reverse_bits() >> (Self::MAX_LENGTH - self.length)
        }
    }

    /// Each bit, from the first.
    pub fn iter(self) -> impl Iterator<Item = bool> {
        (0..self.length).rev().map(move |shift| self.bits >> shift & 1 == 1)
    }
}

impl FromStr for Codeword {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        text.chars().try_fold(Self::EMPTY, |word, digit| {
            word.followed_by(digit.to_digit(2).ok_or(Error::NotBinary)? == 1)
        })
    }
}

impl fmt::Display for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits: alloc::string::String =
            self.iter().map(|bit| if bit { '1' } else { '0' }).collect();
        f.pad(&digits)
    }
}

impl fmt::Debug for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Codeword({self})")
    }
}

use crate::{Codeword, Error};

const LENGTHS: usize = Codeword::MAX_LENGTH as usize + 1;

/// The canonical codeword of each symbol in turn, without allocating.
///
/// Shorter codewords sort before longer ones, and those of one length follow the order of their
/// symbols. A length of 0 gives [`Codeword::EMPTY`]. The code need not be complete.
///
/// ```
/// let codes = hzip_huffman::canonical_codes(&[2, 1, 0, 3, 3])?;
/// let codes: Vec<String> = codes.map(|code| code.to_string()).collect();
/// assert_eq!(codes, ["10", "0", "", "110", "111"]);
/// # Ok::<(), hzip_huffman::Error>(())
/// ```
///
/// # Errors
/// [`Error::Oversubscribed`] or [`Error::CodewordTooLong`].
#[inline]
pub fn canonical_codes(lengths: &[u8]) -> Result<CanonicalCodes<'_>, Error> {
    let longest = lengths.iter().copied().fold(0, u8::max);
    if longest > Codeword::MAX_LENGTH {
        return Err(Error::CodewordTooLong);
    }
    let mut next = [0; LENGTHS];
    for_each_nonzero(lengths, |_, length| next[usize::from(length)] += 1);

    let mut first = 0u128;
    for slot in &mut next[1..=longest.into()] {
        first *= 2;
        first += u128::from(core::mem::replace(slot, first as u64));
    }
    if first > 1 << longest {
        return Err(Error::Oversubscribed);
    }
    Ok(CanonicalCodes { lengths, symbol: 0, next })
}

/// The iterator that [`canonical_codes`] returns.
#[derive(Clone, Debug)]
pub struct CanonicalCodes<'a> {
    lengths: &'a [u8],
    symbol: usize,
    /// The next codeword of each length.
    next: [u64; LENGTHS],
}

impl CanonicalCodes<'_> {
    /// Hands each remaining symbol that has a codeword to `visit`, in order.
    ///
    /// Where many symbols have none, this is faster than iterating.
    #[inline]
    pub fn for_each_used(mut self, mut visit: impl FnMut(usize, Codeword)) {
        let first = self.symbol;
        for_each_nonzero(&self.lengths[first..], |offset, length| {
            visit(first + offset, self.next_of_length(length));
        });
    }

    #[inline]
    fn next_of_length(&mut self, length: u8) -> Codeword {
        let next = &mut self.next[usize::from(length)];
        Codeword::from_valid(core::mem::replace(next, next.wrapping_add(1)), length)
    }
}

impl Iterator for CanonicalCodes<'_> {
    type Item = Codeword;

    #[inline]
    fn next(&mut self) -> Option<Codeword> {
        let length = *self.lengths.get(self.symbol)?;
        self.symbol += 1;
        Some(if length == 0 { Codeword::EMPTY } else { self.next_of_length(length) })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.lengths.len() - self.symbol;
        (left, Some(left))
    }
}

impl ExactSizeIterator for CanonicalCodes<'_> {}

/// Walks a bit mask, since a branch on each length is hard to predict. Lengths are below 128.
#[inline(always)]
fn for_each_nonzero(lengths: &[u8], mut visit: impl FnMut(usize, u8)) {
    const LOW_BITS: u64 = u64::from_le_bytes([1; 8]);
    /// Multiplying by this gathers the lowest bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    for (group, first) in lengths.chunks(64).zip((0..).step_by(64)) {
        let (words, rest) = group.as_chunks::<8>();
        let mut mask = rest.iter().rfold(0, |mask, &length| mask << 1 | u64::from(length != 0));
        for &word in words.iter().rev() {
            let nonzero = (u64::from_le_bytes(word) + 0x7f * LOW_BITS) >> 7 & LOW_BITS;
            mask = mask << 8 | nonzero.wrapping_mul(GATHER) >> 56;
        }
        while mask != 0 {
            let offset = mask.trailing_zeros() as usize;
            visit(first + offset, group[offset]);
            mask &= mask - 1;
        }
    }
}

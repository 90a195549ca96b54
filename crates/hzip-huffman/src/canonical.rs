use crate::{Codeword, Error};

const LENGTHS: usize = Codeword::MAX_LENGTH as usize + 1;
/// Unused symbols come in long runs, so they are skipped this many at a time.
const GROUP: usize = 8;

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
    let mut count = |group: &[u8]| group.iter().for_each(|&length| next[usize::from(length)] += 1);
    let (groups, rest) = lengths.as_chunks::<GROUP>();
    groups.iter().filter(|&&group| group != [0; GROUP]).for_each(|group| count(group));
    count(rest);

    next[0] = 0;
    let mut first = 0u128;
    for slot in &mut next[1..=longest.into()] {
        first *= 2;
        first += u128::from(core::mem::replace(slot, first as u64));
    }
    if first > 1 << longest {
        return Err(Error::Oversubscribed);
    }
    Ok(CanonicalCodes { lengths: lengths.iter(), next })
}

/// The iterator that [`canonical_codes`] returns.
#[derive(Clone, Debug)]
pub struct CanonicalCodes<'a> {
    lengths: core::slice::Iter<'a, u8>,
    /// The next codeword of each length.
    next: [u64; LENGTHS],
}

impl Iterator for CanonicalCodes<'_> {
    type Item = Codeword;

    #[inline]
    fn next(&mut self) -> Option<Codeword> {
        let length = *self.lengths.next()?;
        if length == 0 {
            return Some(Codeword::EMPTY);
        }
        let next = &mut self.next[usize::from(length)];
        let bits = core::mem::replace(next, next.wrapping_add(1));
        Some(Codeword::from_valid(bits, length))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.lengths.size_hint()
    }
}

impl ExactSizeIterator for CanonicalCodes<'_> {}

//! Where one chunk ends and the next begins.

/// A rule for cutting input into chunks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cuts {
    max_len: usize,
    by_content: bool,
}

impl Cuts {
    /// Chunks of `len` bytes (at least one), but for the last.
    pub fn every(len: usize) -> Self {
        Self { max_len: len.max(1), by_content: false }
    }

    /// Chunks of between a quarter of `max_len` and all of it, but for the last. Each ends where
    /// the nearby bytes say, so an insertion or a deletion moves only the cuts near it.
    pub fn by_content(max_len: usize) -> Self {
        Self { by_content: true, ..Self::every(max_len) }
    }

    /// The length that no chunk exceeds.
    pub fn max_len(self) -> usize {
        self.max_len
    }

    /// The length of the first chunk of `input`, which holds at least [`max_len`](Self::max_len)
    /// bytes or else all that remain.
    pub fn first_len(self, input: &[u8]) -> usize {
        match input.get(..self.max_len) {
            Some(window) if self.by_content => highest_hash_end(window, self.max_len.div_ceil(4)),
            Some(window) => window.len(),
            None => input.len(),
        }
    }
}

/// A byte is shifted out of the rolling hash after this many more.
const HASH_SPAN: usize = u64::BITS as usize;

/// One scrambled word for each byte value.
static BYTE_HASHES: [u64; 256] = {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < table.len() {
        let spread = (byte as u64 + 1).wrapping_mul(GOLDEN_RATIO);
        let mixed = (spread ^ (spread >> 29)).wrapping_mul(GOLDEN_RATIO);
        table[byte] = mixed ^ (mixed >> 32);
        byte += 1;
    }
    table
};

/// The last length, from `min_len` up, at which the rolling hash of `window` peaks.
///
/// A peak exists in any data, whereas a hash that must match a pattern may never do so in a
/// repetitive log, and the forced cuts would then all shift with an edit.
fn highest_hash_end(window: &[u8], min_len: usize) -> usize {
    let roll = |hash: u64, byte: &u8| (hash << 1).wrapping_add(BYTE_HASHES[usize::from(*byte)]);
    let (skipped, searched) = window.split_at(min_len);
    let mut hash = skipped[min_len.saturating_sub(HASH_SPAN)..].iter().fold(0, roll);
    let (mut peak, mut peak_len) = (hash, min_len);
    for (byte, len) in searched.iter().zip(min_len + 1..) {
        hash = roll(hash, byte);
        if hash >= peak {
            (peak, peak_len) = (hash, len);
        }
    }
    peak_len
}

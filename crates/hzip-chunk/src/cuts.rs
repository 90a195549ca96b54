//! Where one chunk ends and the next begins.

use std::array;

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

/// Each step of a hash waits for the one before, so this many stretches are hashed side by side.
const LANES: usize = 4;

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
    let lane_len = (window.len() - min_len) / LANES;
    let starts: [usize; LANES] = array::from_fn(|lane| window.len() - (LANES - lane) * lane_len);
    let lanes = starts.map(|start| &window[start..][..lane_len]);
    let mut hashes =
        starts.map(|start| window[start.saturating_sub(HASH_SPAN)..start].iter().fold(0, roll));
    let mut peak = Peak { hash: hashes[0], len: starts[0] };
    for step in 0..lane_len {
        for ((hash, bytes), start) in hashes.iter_mut().zip(lanes).zip(starts) {
            *hash = roll(*hash, &bytes[step]);
            if *hash >= peak.hash {
                peak = higher(peak, Peak { hash: *hash, len: start + step + 1 });
            }
        }
    }
    peak.len
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Peak {
    hash: u64,
    len: usize,
}

/// New peaks are rare, so a branch beats a conditional move.
#[cold]
fn higher(a: Peak, b: Peak) -> Peak {
    a.max(b)
}

//! The rolling hash that chunks are cut by.
//!
//! A chunk ends where the hash of the last 64 bytes is highest. Such a peak exists in any data,
//! whereas a hash that must match a pattern may never do so in a repetitive log, and the forced cuts
//! would then all shift with an edit.

use std::array;
use std::ops::RangeInclusive;

/// A byte is shifted out of the hash after this many more.
pub(crate) const HASH_SPAN: usize = u64::BITS as usize;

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

/// The hash of the bytes before `end`. Of two equal hashes, the later is the higher peak.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Peak {
    pub hash: u64,
    pub end: usize,
}

/// The highest peak at any of the offsets `ends` in `bytes`, which follow `before`.
pub(crate) fn highest_peak(before: &[u8], bytes: &[u8], ends: RangeInclusive<usize>) -> Peak {
    let roll = |hash: u64, byte: &u8| (hash << 1).wrapping_add(BYTE_HASHES[usize::from(*byte)]);
    let hash_at = |end: usize| match end.checked_sub(HASH_SPAN) {
        Some(start) => bytes[start..end].iter().fold(0, roll),
        None => before.iter().chain(&bytes[..end]).fold(0, roll),
    };
    let (first, last) = ends.into_inner();
    let lane_len = (last - first) / LANES;
    let starts: [usize; LANES] = array::from_fn(|lane| last - (LANES - lane) * lane_len);
    let lanes = starts.map(|start| &bytes[start..][..lane_len]);
    let mut hashes = starts.map(hash_at);
    let before_lanes = (first..=starts[0]).map(|end| Peak { hash: hash_at(end), end });
    let mut peak = before_lanes.max().unwrap_or_default();
    for step in 0..lane_len {
        for ((hash, bytes), start) in hashes.iter_mut().zip(lanes).zip(starts) {
            *hash = roll(*hash, &bytes[step]);
            if *hash >= peak.hash {
                peak = higher(peak, Peak { hash: *hash, end: start + step + 1 });
            }
        }
    }
    peak
}

/// New peaks are rare, so a branch beats a conditional move.
#[cold]
fn higher(a: Peak, b: Peak) -> Peak {
    a.max(b)
}

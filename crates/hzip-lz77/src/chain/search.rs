//! Finding the best match around one position.
//!
//! A search starts with the nearest place that has the same four bytes. zlib would go on along that
//! chain, but in a log a match's *first* bytes are common, and most of their chain is no better.
//! A better match must agree on the byte at which the best so far fails. So after each improvement
//! this search changes to the chain of the six bytes that *end* with that byte:
//!
//! ```text
//! input        GET /images/logo.png
//! best so far  GET /images/             the nearest "GET "
//! next chain          ages/l            only places that may beat it
//! ```
//!
//! Candidates are compared from a little after the best's start, and then grown backwards. So one
//! that starts later but reaches much further can win: zlib's lazy matching, with no second search.

use hzip_cpu::Isa;
use hzip_cpu::lists::compared_bytes;
use hzip_freq::alphabet::MAX_MATCH;

use super::table::{LONG, SHORT, name};
use crate::window::{PAD_BEFORE, Window};

/// How many bytes are compared at a time, forwards and backwards.
const FORWARD: usize = 64;
const BACKWARD: usize = 32;
/// About how many bits a literal takes.
const LITERAL_BITS: i32 = 6;
/// About how many bits are saved by each byte that a match takes from what follows it.
const FOLLOWING_BYTE_BITS: i32 = 3;
/// About how many bits a match takes, apart from those that grow with its distance.
const MATCH_BITS: i32 = 10;
/// How much later than the best so far a better match may start.
const MAX_DELAY: usize = 2;

/// The window's bytes `start..end`, which repeat those `distance` earlier.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub start: usize,
    pub end: usize,
    pub distance: usize,
}

impl Match {
    /// About how many bits the distance takes beyond its codeword.
    #[inline(always)]
    fn distance_bits(self) -> i32 {
        (self.distance | 1).ilog2() as i32
    }

    /// Of two matches that overlap, the one with the higher score leads to fewer bits.
    #[inline(always)]
    fn score(self) -> i32 {
        self.end as i32 * FOLLOWING_BYTE_BITS
            - self.start as i32 * LITERAL_BITS
            - self.distance_bits()
    }

    #[inline(always)]
    fn beats_literals(self) -> bool {
        (self.end - self.start) as i32 * LITERAL_BITS > MATCH_BITS + self.distance_bits()
    }
}

/// What stays the same from one search to the next.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub window: &'a Window,
    /// The long chains, which have the positions before the index `entered`.
    pub links: &'a [u16],
    pub entered: usize,
    pub max_distance: usize,
    /// How many candidates are tried after the first.
    pub depth: u32,
}

impl Search<'_> {
    /// The best match at or near `index` that starts no earlier than `earliest`. The nearest place with the
    /// same short hash is at `distance`.
    #[inline(always)]
    pub fn best_match<I: Isa>(
        &self,
        isa: I,
        index: usize,
        distance: usize,
        earliest: usize,
    ) -> Option<Match> {
        if distance.wrapping_sub(1) >= self.max_distance.min(index) {
            return None;
        }
        let len = self.equal_after(isa, index, distance);
        if len < SHORT {
            return None;
        }
        let mut best =
            self.grow_back(isa, Match { start: index, end: index + len, distance }, earliest);
        let mut tries = self.depth;
        while let Some(better) = self.improve(isa, best, earliest, &mut tries) {
            best = better;
        }
        best.beats_literals().then_some(best)
    }

    /// The nearest match that is better than `best`. Each candidate uses up one of the `tries`.
    #[inline(always)]
    fn improve<I: Isa>(
        &self,
        isa: I,
        best: Match,
        earliest: usize,
        tries: &mut u32,
    ) -> Option<Match> {
        // Where the bytes start whose chain is walked.
        let key = (best.end + 1).saturating_sub(LONG).max(best.start + 1);
        if best.end - best.start == MAX_MATCH || key >= self.entered {
            return None;
        }
        let start = key.min(best.start + MAX_DELAY);
        let (here, mask) = (name(self.window, key), self.links.len().checked_sub(1)?);
        let (mut candidate, mut distance) = (here, 0);
        while *tries > 0 {
            *tries -= 1;
            candidate = self.links[usize::from(candidate) & mask];
            let further = usize::from(here.wrapping_sub(candidate));
            if further <= distance || further > self.max_distance.min(start) {
                break;
            }
            distance = further;
            // Most candidates fail this, which is quicker than measuring them.
            let [here, there] = self.compared::<SHORT>(PAD_BEFORE + start, distance);
            if here != there {
                continue;
            }
            let end = start + self.equal_after(isa, start, distance);
            if end >= key + LONG {
                let found = self.grow_back(isa, Match { start, end, distance }, earliest);
                if found.score() > best.score() {
                    return Some(found);
                }
            }
        }
        None
    }

    /// Moves the start of a match back over equal bytes, as far as `earliest`.
    #[inline(always)]
    fn grow_back<I: Isa>(&self, isa: I, found: Match, earliest: usize) -> Match {
        let most = (found.start - earliest).min(MAX_MATCH / 2);
        let start = found.start - self.equal_before(isa, found.start, found.distance, most);
        Match { start, end: found.end.min(start + MAX_MATCH), ..found }
    }

    /// How many bytes from `index` on equal those `distance` earlier, up to the longest match.
    #[inline(always)]
    fn equal_after<I: Isa>(&self, isa: I, index: usize, distance: usize) -> usize {
        let (mut len, most) = (0, MAX_MATCH.min(self.window.len() - index));
        loop {
            let [here, there] = self.compared::<FORWARD>(PAD_BEFORE + index + len, distance);
            let more = isa.common_prefix(here, there);
            if more < FORWARD || len + FORWARD >= most {
                return most.min(len + more);
            }
            // Not `more`, so that the next loads need not wait for this compare.
            len += FORWARD;
        }
    }

    /// How many bytes before `index` equal those `distance` earlier, up to `most`.
    #[inline(always)]
    fn equal_before<I: Isa>(&self, isa: I, index: usize, distance: usize, most: usize) -> usize {
        let (mut len, most) = (0, most.min(index - distance));
        loop {
            let [here, there] =
                self.compared::<BACKWARD>(PAD_BEFORE - BACKWARD + index - len, distance);
            let more = isa.common_suffix(here, there);
            if more < BACKWARD || len + BACKWARD >= most {
                return most.min(len + more);
            }
            len += BACKWARD;
        }
    }

    #[inline(always)]
    fn compared<const N: usize>(&self, at: usize, distance: usize) -> [&[u8; N]; 2] {
        compared_bytes(self.window.padded(), at, distance).expect("the window is padded")
    }
}

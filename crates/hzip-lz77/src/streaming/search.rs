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
use hzip_freq::alphabet::MAX_MATCH;

use super::chains::{LONG, LongChains, SHORT, ShortChains};
use super::window::Window;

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
    pub short: &'a ShortChains,
    pub long: &'a LongChains,
    pub max_distance: usize,
    /// How many candidates are tried after the first.
    pub depth: u32,
}

impl Search<'_> {
    /// The best match at or near `index` that starts no earlier than `earliest`.
    #[inline(always)]
    pub fn best_match<I: Isa>(&self, isa: I, index: usize, earliest: usize) -> Option<Match> {
        let (window, position) = (self.window, self.window.position(index));
        let distance = usize::from(position.wrapping_sub(self.short.previous(position)));
        if distance.wrapping_sub(1) >= self.max_distance.min(index) {
            return None;
        }
        let len = window.equal_after(isa, index, distance);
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
        let window = self.window;
        // Where the bytes start whose chain is walked.
        let key = (best.end + 1).saturating_sub(LONG).max(best.start + 1);
        if best.end - best.start == MAX_MATCH || key >= self.long.inserted {
            return None;
        }
        let start = key.min(best.start + MAX_DELAY);
        let (mut candidate, mut distance) = (window.position(key), 0);
        while *tries > 0 {
            *tries -= 1;
            candidate = self.long.previous(candidate);
            let further = usize::from(window.position(key).wrapping_sub(candidate));
            if further <= distance || further > self.max_distance.min(start) {
                break;
            }
            distance = further;
            // Most candidates fail this, which is quicker than measuring them.
            if window.after::<SHORT>(start - distance) != window.after(start) {
                continue;
            }
            let end = start + window.equal_after(isa, start, distance);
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
        let start = found.start - self.window.equal_before(isa, found.start, found.distance, most);
        Match { start, end: found.end.min(start + MAX_MATCH), ..found }
    }
}

//! Turning the matches that were chosen into tokens.
//!
//! Chosen matches are at their full extent, so neighbours may overlap, and either may have the bytes
//! that they share. Lengths are priced in steps, so the cut is tried at both ends of the overlap.
//!
//! ```text
//! first   [-----------)
//! second         [-------------)
//!              early  late
//! ```

use hzip_cpu::lists::{cold_path, retain_nonzero_with};
use hzip_cpu::{Isa, zeroable};
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH};

use super::GROUP;
use super::prices::Prices;
use crate::batch::Batch;
use crate::match_list::{MatchEnd, MatchList, MatchStart};
use crate::tokens::Appender;

zeroable! {
    /// Matches whose ends rise. They may overlap.
    pub(super) struct ChosenMatches {
        pub matches: MatchList,
        group: Group,
    }
}

zeroable! {
    #[repr(C, align(64))]
    struct Group {
        keys: [[u8; GROUP]; 4],
        cuts: [i32; GROUP + 16],
        begins: [i32; GROUP],
        lengths: [Token; GROUP],
        distances: [Token; GROUP],
    }
}

impl ChosenMatches {
    /// Keeps some of the `found` matches. The caller has put the end of match `i` in `ends[i + 1]`, or
    /// `NONE` to leave it out. It adds a match before them that ends at the cursor, and one after them
    /// that starts out of reach.
    #[inline(always)]
    pub fn select<I: Isa>(&mut self, isa: I, batch: &Batch, found: &MatchList) {
        let MatchList { starts, ends, len } = &mut self.matches;
        starts[1..=found.len].copy_from_slice(found.starts());
        let last = 1 + retain_nonzero_with(isa, &mut ends[1..], &mut starts[1..], found.len);
        ends[0] = MatchEnd::new(batch.cursor as u32, 0);
        (starts[last], ends[last], *len) = (MatchStart::NEVER, MatchEnd::NEVER, last + 1);
    }

    /// Adds tokens for `batch`, and returns the offset that they reach. Without `prices`, the
    /// first of two matches keeps the bytes that they share.
    #[inline(always)]
    pub fn emit<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        prices: Option<&Prices>,
        tokens: &mut Appender<I>,
    ) -> usize {
        let last = self.matches.len - 1;
        let mut at = batch.cursor as u32;
        for from in (1..last).step_by(GROUP) {
            let len = GROUP.min(last - from);
            let (starts, ends) = (
                &self.matches.starts[from..][..len + 1],
                &self.matches.ends[from - 1..][..len + 2],
            );
            let Group { keys, cuts, begins, lengths, distances } = &mut self.group;
            cuts[0] = at as i32;
            if let Some(prices) = prices {
                choose_cuts(isa, starts, ends, prices, keys, &mut cuts[1..=len]);
            } else {
                for (cut, &end) in cuts[1..=len].iter_mut().zip(&ends[1..]) {
                    *cut = end.offset() as i32;
                }
            }
            for index in 0..len {
                begins[index] = (starts[index].offset() as i32).max(cuts[index]);
                distances[index] = Token::distance(ends[index + 1].distance());
            }
            for index in 0..len {
                lengths[index] = Token::length((cuts[index + 1] - begins[index]) as u32);
            }
            for index in 0..len {
                let (begin, cut) = (begins[index] as u32, cuts[index + 1] as u32);
                if (MIN_MATCH..=MAX_MATCH).contains(&(cut.wrapping_sub(begin) as usize)) {
                    tokens.push(at, begin, [lengths[index], distances[index]]);
                    at = cut;
                } else {
                    cold_path();
                    at = emit_in_pieces(batch, at, begin..cut, distances[index], tokens);
                }
            }
        }
        let parse_goal = at.max(batch.parse_goal() as u32);
        tokens.push(at, parse_goal, []);
        parse_goal as usize
    }
}

/// Where two matches overlap, either may have the shared bytes. This finds where each match ends.
/// `starts` has the next match's too, and `ends` those of the matches before and after.
#[inline(always)]
fn choose_cuts<I: Isa>(
    isa: I,
    starts: &[MatchStart],
    ends: &[MatchEnd],
    prices: &Prices,
    keys: &mut [[u8; GROUP]; 4],
    cuts: &mut [i32],
) {
    let len = cuts.len().min(GROUP);
    let (starts, ends) = (&starts[..len + 1], &ends[..len + 2]);
    for at in 0..len {
        let (end, next_end) = (ends[at + 1].offset() as i32, ends[at + 2].offset() as i32);
        let start = starts[at].offset().max(ends[at].offset()) as i32;
        let early = (starts[at + 1].offset() as i32)
            .max(start + MIN_MATCH as i32)
            .max(next_end - MAX_MATCH as i32)
            .min(end);
        let late = end.min(start + MAX_MATCH as i32).max(early);
        for (keys, length) in
            keys.iter_mut().zip([early - start, next_end - early, late - start, next_end - late])
        {
            keys[at] = Prices::length_key(length);
        }
        // Both wait in one lane until they are priced.
        cuts[at] = early << 16 | late;
    }
    for keys in keys.iter_mut() {
        prices.price_lengths(isa, keys, len);
    }
    let [first_early, second_early, first_late, second_late] = &*keys;
    let (early, late) = (first_early.iter().zip(second_early), first_late.iter().zip(second_late));
    for ((cut, early), late) in cuts.iter_mut().zip(early).zip(late) {
        let price = |(&first, &second): (&u8, &u8)| u16::from(first) + u16::from(second);
        *cut = *cut >> (16 * u32::from(price(early) < price(late))) & 0xffff;
    }
}

/// Writes a match that is too long or too short for one token, and returns the offset reached. What
/// starts after the batch is left to the next, which sees where it really ends.
#[inline(always)]
fn emit_in_pieces<I: Isa>(
    batch: &Batch,
    mut at: u32,
    mut range: core::ops::Range<u32>,
    distance: Token,
    tokens: &mut Appender<I>,
) -> u32 {
    while range.len() >= MIN_MATCH && range.start < batch.end as u32 {
        let left = range.len();
        let length = if left <= MAX_MATCH { left } else { MAX_MATCH.min(left - MIN_MATCH) } as u32;
        tokens.push(at, range.start, [Token::length(length), distance]);
        range.start += length;
        at = range.start;
    }
    at
}

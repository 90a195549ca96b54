//! The quickest parser: it looks for a match only where the last one ended, and takes what it finds.
//!
//! It is zlib's `deflate_fast` with three changes. Each step looks up three positions, so that there
//! is one hard branch for a match and not one for a byte. Nothing inside a match is hashed. And a
//! match is grown backwards, which recovers the bytes that were stepped over, and may replace the
//! match before it.
//!
//! Its work is per token, so it beats the passes over lists only where matches are long.

use core::hint::select_unpredictable;

use hzip_cpu::Isa;
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, MIN_MATCH, WINDOW};

use crate::array::AlignedArray;
use crate::batch::{Batch, MAX_BATCH};
use crate::tokens::Appender;
use crate::vector::{cold_path, compared_bytes, split};

const TABLE_BITS: u32 = 12;
/// Where the next seven bytes are hashed and looked up, for each branch taken. A match is grown
/// backwards, so its first bytes may be stepped over.
const PROBES: [usize; 3] = [0, 2, 4];
/// The least that a miss moves on by. It is odd, so that the next probes fall between.
const STEP: usize = 5;
/// How far a match is grown backwards.
const BEHIND: usize = 32;
/// How many bytes are compared at a time.
const AHEAD: usize = 64;
/// What is left of a long match is dropped if it is shorter: the next match likely covers it.
const WORTH_A_TOKEN: usize = 16;

/// `Token::length` as a table, which is quicker for one length at a time.
static LENGTHS: [Token; 256] = {
    let (mut tokens, mut at) = ([Token::END_OF_BLOCK; 256], 0);
    while at < 256 {
        tokens[at] = Token::length((MIN_MATCH + at) as u32);
        at += 1;
    }
    tokens
};

/// Each entry is a position plus more bits of its hash, so a collision looks like a distance
/// outside the window.
type Heads = [u32; 1 << TABLE_BITS];

#[derive(Debug, Default)]
pub(crate) struct GreedyParser {
    heads: AlignedArray<u32, { 1 << TABLE_BITS }>,
}

impl GreedyParser {
    pub fn reset(&mut self) {
        self.heads.fill(0);
    }

    pub fn heap_size(&self) -> usize {
        self.heads.heap_size()
    }

    /// Adds tokens for `batch`, and returns the offset that they reach.
    #[inline(always)]
    pub fn parse<I: Isa>(&mut self, isa: I, batch: Batch, tokens: &mut Appender<I>) -> usize {
        let (input, base, heads) =
            (&batch.input[..batch.base + batch.limit()], batch.base, &mut *self.heads);
        let end = (base + batch.end).min(input.len().saturating_sub(AHEAD + STEP));
        let offset = |position: usize| (position - base) as u32;
        let mut written = base + batch.cursor;
        // The position after the start of the last match, or zero if that match must stay.
        let mut replaceable = 0;
        let mut at = written.max(BEHIND);
        while at < end {
            let (position, distance) = probe(heads, input, at);
            if distance == 0 {
                at += STEP + (at - written) / 64;
                continue;
            }
            let (mut back, mut more) = (0, 0);
            if let Some([here, there]) =
                compared_bytes::<{ BEHIND + AHEAD }>(input, position - BEHIND, distance)
            {
                let (here, there) = (split::<BEHIND, AHEAD>(here), split(there));
                (back, more) =
                    (isa.common_suffix(here.0, there.0), isa.common_prefix(here.1, there.1));
            }
            if more < MIN_MATCH {
                cold_path();
                at += STEP;
                continue;
            }
            at = position + more;
            isa.prefetch(input, at + MAX_BATCH);
            // A match that reaches back over the last one takes its place.
            let replaces = position - back <= replaceable;
            tokens.pop(2 * usize::from(replaces & (replaceable > 0)));
            written = select_unpredictable(
                replaces & (replaceable > 0),
                replaceable.wrapping_sub(1),
                written,
            );
            let mut start = written.max(position - back);
            replaceable = start + 1;
            let distance_token = Token::distance(distance as u32);
            let first_start = start;
            while more == AHEAD {
                let Some([here, there]) = compared_bytes::<AHEAD>(input, at, distance) else {
                    break;
                };
                more = isa.common_prefix(here, there);
                at += more;
                if at - start > MAX_MATCH {
                    tokens.push(offset(written), offset(start), [LENGTHS[255], distance_token]);
                    start += MAX_MATCH;
                    (written, replaceable) = (start, 0);
                    if more < AHEAD && at - start < WORTH_A_TOKEN {
                        at = start;
                    }
                }
            }
            if start > first_start {
                // Nothing inside a long match is hashed, so the next probes would miss its sequel.
                enter(heads, batch.input, at + PROBES[2] - distance);
            }
            if at - start >= MIN_MATCH {
                tokens.push(
                    offset(written),
                    offset(start),
                    [LENGTHS[(at - start - MIN_MATCH) % 256], distance_token],
                );
                written = at;
            }
        }
        let parse_goal = batch.parse_goal().max(written - base);
        tokens.push(offset(written), parse_goal as u32, []);
        parse_goal
    }
}

/// Enters a position, and returns how far back the last one with its hash is.
#[inline(always)]
fn enter_word(heads: &mut Heads, word: &[u8; 8], position: usize) -> usize {
    // The shift pushes the eighth byte out of the product.
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15 << 8;
    let hash = u64::from_le_bytes(*word).wrapping_mul(MULTIPLIER);
    let entry = ((hash >> 16) as u32).wrapping_add(position as u32);
    let head = &mut heads[(hash >> (64 - TABLE_BITS)) as usize];
    entry.wrapping_sub(core::mem::replace(head, entry)) as usize
}

#[inline(always)]
fn enter(heads: &mut Heads, input: &[u8], position: usize) {
    if let Some(word) = input.get(position..).and_then(|bytes| bytes.first_chunk()) {
        enter_word(heads, word, position);
    }
}

/// Enters the positions from `at` on. Returns the first that has a candidate and its distance, or
/// zeros.
#[inline(always)]
fn probe(heads: &mut Heads, input: &[u8], at: usize) -> (usize, usize) {
    let bytes = &input[at..at + STEP + 7];
    let mut backs = [0; PROBES.len()];
    for (back, &probe) in backs.iter_mut().zip(&PROBES) {
        *back = enter_word(
            heads,
            bytes[probe..].first_chunk().expect("8 follow each probe"),
            at + probe,
        );
    }
    let (mut position, mut distance) = (0, 0);
    for (&probe, &back) in PROBES.iter().zip(&backs).rev() {
        distance = select_unpredictable(back <= WINDOW, back, distance);
        position = select_unpredictable(back <= WINDOW, at + probe, position);
    }
    (position, distance)
}

//! How much of a block is likely to be left. Lanes that start past its end work for nothing.
//!
//! A header does not state its block's length, so there are three clues, best last:
//!
//! 1. A block is about as long as the one before.
//! 2. A short block gives itself away by its code. The end-of-block symbol comes once, so in a block
//!    of `n` symbols a good code gives it about `log2(n)` bits, and no symbol more.
//! 3. The end can be [searched for](crate::find), where blocks are long enough to repay that.
//!
//! All lengths are in bits, and places count from the block's first token.

use crate::bits::end_of;
use crate::find::{BlockEnd, find_block_end};
use crate::header::Codes;
use core::ops::Range;
use hzip_cpu::Isa;
use hzip_freq::alphabet::END_OF_BLOCK;

/// What a stream's first block is taken to measure.
const FIRST_LEN: u64 = 400_000;
/// Encoders limit the length of codewords, so longer ones say little about a block.
const MAX_TELLING_CODEWORD: u32 = 11;
/// About the length of a block over 2 to the power of its longest codeword.
const BITS_PER_SYMBOL: u64 = 8;
/// A code is believed until its block has outgrown it this many times.
const CODE_MARGIN: u64 = 4;
/// With less than this, the search costs more than it can save.
const MIN_SEARCH: u64 = 24_000;
/// The most that is searched at once: about two rounds of the SIMD lanes.
const MAX_SEARCH: u64 = 400_000;
/// After this many blocks of about one length, the next is taken to be as long.
const MIN_REGULAR_BLOCKS: u8 = 3;

/// What the search has shown of a block's end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    /// Nothing, and there is no use in searching.
    Unknown,
    NotBefore(u64),
    At(u64),
}

pub struct LengthEstimate {
    /// How long blocks have been, and how many in a row were about that long.
    usual: u64,
    regular: u8,
    /// Where the search looks first.
    first_search: Range<u64>,
    /// How long this block is by its code, or 0 if that does not tell.
    by_code: u64,
    end: End,
    /// How much of it has been read.
    pub done: u64,
}

impl LengthEstimate {
    /// For the start of a stream.
    pub const NEW: Self = Self {
        usual: FIRST_LEN,
        regular: 0,
        first_search: 0..MAX_SEARCH,
        by_code: 0,
        end: End::Unknown,
        done: 0,
    };

    pub fn start_block(&mut self, last: bool, codes: &Codes) {
        let longest = codes.litlen.longest();
        self.by_code = if longest <= MAX_TELLING_CODEWORD { BITS_PER_SYMBOL << longest } else { 0 };
        // Nothing marks the end of the last block.
        self.end = if last { End::Unknown } else { End::NotBefore(0) };
        self.done = 0;
    }

    pub fn end_block(&mut self) {
        let is_as_usual = self.done.abs_diff(self.usual) < self.usual / 4;
        self.regular = if is_as_usual { self.regular.saturating_add(1) } else { 0 };
        // One short block, such as a tag, says little about the next.
        self.usual = self.done.max(self.usual / 2);
        let was_missed = matches!(self.end, End::NotBefore(at) | End::At(at) if at > self.done);
        self.first_search = match () {
            // The search does not know a fixed block's header, so it may miss every end.
            _ if was_missed => 0..self.usual,
            // Most encoders end a block after so many tokens.
            _ if self.regular >= MIN_REGULAR_BLOCKS => self.usual * 3 / 4..self.usual * 3 / 2,
            _ => 0..self.usual * 8,
        };
    }

    /// The bits from `position` on that the block is likely to take, as far as `input` goes.
    #[inline(always)]
    pub fn likely(&mut self, isa: impl Isa, codes: &Codes, input: &[u8], position: u64) -> u64 {
        let (done, at_hand) = (self.done, end_of(input) - position);
        let is_short = done < self.by_code * CODE_MARGIN && self.by_code * CODE_MARGIN < self.usual;
        let len = if is_short { self.by_code } else { self.usual };
        let is_passed = matches!(self.end, End::NotBefore(at) | End::At(at) if at <= done);
        if is_passed && !is_short && len.max(done).min(at_hand) >= MIN_SEARCH {
            self.end = self.search(isa, codes, input, position);
        }
        let left = match self.end {
            End::NotBefore(end) | End::At(end) if end > done => end - done,
            _ => len.saturating_sub(done).max(done / 4),
        };
        // Input that ends about there is likely to end with the block.
        if at_hand < left + left / 2 { at_hand } else { left }
    }

    /// Searches the rest of the first stretch, or after that as much again as has been read.
    #[inline(always)]
    fn search(&self, isa: impl Isa, codes: &Codes, input: &[u8], position: u64) -> End {
        let (done, Range { start, end }) = (self.done, self.first_search.clone());
        let from = start.saturating_sub(done);
        let to = if done < end { end - done } else { done };
        let to = to.min(from + MAX_SEARCH).min(end_of(input) - position);
        let codeword = codes.litlen.codeword_of(END_OF_BLOCK);
        match find_block_end(isa, input, position + from..position + to, codeword) {
            BlockEnd::At(end) => End::At(done + end - position),
            BlockEnd::Later => End::NotBefore(done + to),
            BlockEnd::Unknown => End::Unknown,
        }
    }
}

//! How much of a block is likely to be left. Lanes that start past its end work for nothing.
//!
//! A header does not state its block's length. The first estimate is the length of the blocks before.
//! Where blocks are long enough to repay it, the end is also [searched for](crate::find).
//!
//! A short block gives itself away by its code. The end-of-block symbol comes once, so in a block
//! of `n` symbols a good code gives it about `log2(n)` bits, and no symbol more.

use crate::bits::end_of;
use crate::find::{BlockEnd, find_block_end};
use crate::header::Codes;
use hzip_cpu::Isa;
use hzip_freq::alphabet::END_OF_BLOCK;

/// What a stream's first block is taken to measure, in bits.
const USUAL_BLOCK_BITS: u64 = 400_000;
/// How far ahead the end is searched for: about two rounds of the SIMD lanes.
const MAX_SEARCH: u64 = 400_000;
/// Blocks this many times as long as the ones before are still believed in.
const MAX_GROWTH: u64 = 8;
/// With less than this, in bits, the search costs more than it can save.
const MIN_SEARCH: u64 = 24_000;
/// After this many blocks of about one length, the next is taken to be as long.
const MIN_REGULAR_BLOCKS: u8 = 3;
/// Encoders limit the length of codewords, so longer ones say little about a block.
const MAX_TELLING_CODEWORD: u32 = 11;
/// About the length of a block, in bits, over 2 to the power of its longest codeword.
const BITS_PER_SYMBOL: u64 = 8;
/// A block is taken for short if its code makes it this many times shorter than usual, and until
/// it has outgrown that as many times.
const SHORT_MARGIN: u64 = 4;

/// Positions count from the block's first token. All zeros is a valid value.
pub struct LengthEstimate {
    /// How long blocks have been.
    usual: u64,
    /// How much of this one has been read.
    pub done: u64,
    /// How long this one is by its code, or 0 if that is not to be used.
    short: u64,
    searches: bool,
    searched: u64,
    /// Where the search last found an end.
    found: u64,
    /// Whether the search missed the end of the block before.
    missed: bool,
    /// How many blocks in a row were about as long as usual.
    regular: u8,
}

impl LengthEstimate {
    pub fn start_stream(&mut self) {
        (self.usual, self.missed, self.regular) = (USUAL_BLOCK_BITS, false, 0);
    }

    /// Nothing marks the end of the `last` block.
    pub fn start_block(&mut self, last: bool, codes: &Codes) {
        let longest = codes.litlen.longest();
        let by_code = BITS_PER_SYMBOL << longest;
        let is_short = longest <= MAX_TELLING_CODEWORD && by_code * SHORT_MARGIN < self.usual;
        self.short = if is_short { by_code } else { 0 };
        (self.done, self.searches, self.searched, self.found) = (0, !last, 0, 0);
    }

    pub fn end_block(&mut self) {
        self.regular = if self.done.abs_diff(self.usual) < self.usual / 4 {
            self.regular.saturating_add(1)
        } else {
            0
        };
        // One short block, such as a tag, says little about the next.
        self.usual = self.done.max(self.usual / 2);
        if self.searches && self.searched > 0 {
            self.missed = self.found != self.done;
        }
    }

    /// The bits from `position` on that the block is likely to take, as far as `input` goes.
    #[inline(always)]
    pub fn likely<I: Isa>(&mut self, isa: I, codes: &Codes, input: &[u8], position: u64) -> u64 {
        let (done, at_hand) = (self.done, end_of(input) - position);
        if done < self.short * SHORT_MARGIN {
            let left = self.short.saturating_sub(done).max(done / 4);
            // Input that ends about there is likely to end with the block.
            return if at_hand < 2 * left { at_hand } else { left };
        }
        let as_usual = self.usual.saturating_sub(done).max(done / 8).min(at_hand);
        let scale = self.usual.max(done);
        // Most encoders end a block after so many tokens. Then only the place where that is due is searched.
        let due =
            if self.regular >= MIN_REGULAR_BLOCKS && done == 0 { self.usual * 3 / 4 } else { 0 };
        let search_bits = if self.missed {
            as_usual
        } else if due > 0 {
            2 * due
        } else {
            scale * MAX_GROWTH
        };
        let search_bits = search_bits.min(at_hand).min(MAX_SEARCH);
        if self.searches
            && self.found <= done
            && scale.min(at_hand) >= MIN_SEARCH
            && self.searched < done + search_bits
        {
            let range =
                position + self.searched.saturating_sub(done).max(due)..position + search_bits;
            match find_block_end(isa, input, range, codes.litlen.codeword_of(END_OF_BLOCK)) {
                BlockEnd::At(end) => {
                    (self.found, self.searched) = (done + end - position, done + end - position)
                }
                BlockEnd::Later => self.searched = done + search_bits,
                BlockEnd::Unknown => self.searches = false,
            }
        }
        if self.searches && self.searched > done {
            (self.searched - done).min(at_hand)
        } else {
            as_usual
        }
    }
}

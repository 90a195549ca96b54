//! The quick way through long blocks: many tokens are read at once, and then expanded.
//!
//! The tokens that find no room wait for the next call, but do not count as read. So they can be
//! thrown away at any time, and the serial decoder can take over at any token.

use crate::bits::end_of;
use crate::expand::Planner;
use crate::header::{BlockHeader, Codes};
use crate::output::Output;
use crate::stats::BlockStats;
use crate::token::{Token, TokenList};
use crate::tokenize::Tokenizer;
use crate::zeroed::LazyZeroed;
use alloc::boxed::Box;
use core::ops::Range;
use hzip_cpu::memory::OutOfMemory;
use hzip_cpu::{Cpu, Tier};

/// With fewer bits of input than this, the serial decoder is done before the lanes' tables have paid.
const MIN_FIRST_BITS: u64 = 24_000;
/// With fewer than this, it is quicker even where those are built.
const MIN_BITS: u64 = 2_000;

/// The lanes, their tables and a list of tokens: about 150 KiB, or 270 with AVX-512, that make an
/// [`Inflater`](crate::Inflater) faster. One can serve many inflaters in turn.
pub struct ReadAhead {
    cpu: Cpu,
    pub(crate) tokenizer: Tokenizer,
    tokens: Box<TokenList>,
    planner: LazyZeroed<Planner>,
    /// The tokens that wait, and their bits, counted from the block's first token.
    waiting: Range<usize>,
    bits: Range<u64>,
    /// Whether the tokenizer has the inflater's block.
    is_in_block: bool,
    /// Whether the tokens are followed by the end of the block or of the input, or by a fault.
    has_halted: bool,
}

/// The coded block that an inflater is in.
pub(crate) struct Block<'a> {
    pub header: BlockHeader,
    pub codes: &'a Codes,
    /// The position of its first token. That may be before the input, so it wraps.
    pub origin: u64,
    pub stats: Option<&'a mut BlockStats>,
}

impl ReadAhead {
    /// One that uses the instructions of `cpu`.
    pub fn new(cpu: Cpu) -> Result<Self, OutOfMemory> {
        Ok(Self {
            cpu,
            tokenizer: Tokenizer::try_new(cpu)?,
            tokens: match cpu.tier() {
                Tier::Avx512 => TokenList::try_with_slots::<{ TokenList::CACHED_SLOTS }>()?,
                _ => TokenList::try_with_slots::<{ TokenList::FEW_SLOTS }>()?,
            },
            #[allow(unsafe_code)]
            // SAFETY: it holds only integers and a boolean.
            planner: unsafe { LazyZeroed::new() }?,
            waiting: 0..0,
            bits: 0..0,
            is_in_block: false,
            has_halted: false,
        })
    }

    /// Throws away all that it knows of a stream, as it must before it serves another.
    pub fn reset(&mut self) {
        self.leave_block();
        self.tokenizer.expect_new_stream();
    }

    #[inline(always)]
    pub(crate) fn leave_block(&mut self) {
        (self.waiting, self.bits, self.is_in_block, self.has_halted) = (0..0, 0..0, false, false);
    }

    /// Decodes as much as it can do quickly. Returns the position up to which the serial decoder is
    /// to go on, which is `position` itself if one token is enough.
    pub(crate) fn advance(
        &mut self,
        mut block: Block,
        input: &[u8],
        position: &mut u64,
        output: &mut Output,
    ) -> u64 {
        loop {
            let (done, left) = (position.wrapping_sub(block.origin), end_of(input) - *position);
            while self.bits.start < done && !self.waiting.is_empty() {
                self.bits.start += Token(self.tokens.slots()[self.waiting.start]).bits();
                self.waiting.start += 1;
            }
            if self.waiting.is_empty() {
                if core::mem::take(&mut self.has_halted) || output.room() == 0 {
                    return *position;
                }
                if left < if self.is_in_block { MIN_BITS } else { MIN_FIRST_BITS } {
                    return u64::MAX;
                }
                self.read(&block, input, *position);
            }
            if self.bits.end - done > left {
                return u64::MAX;
            }
            if self.bits.start > done {
                return *position + (self.bits.start - done);
            }
            *position += self.expand(output, block.stats.as_deref_mut());
            if !self.waiting.is_empty() {
                return *position;
            }
        }
    }

    /// Fills the list with the tokens from `position` on.
    fn read(&mut self, block: &Block, input: &[u8], position: u64) {
        if !core::mem::replace(&mut self.is_in_block, true) {
            self.tokenizer.adopt_block(block.header, block.codes);
        }
        let (done, mut end) = (position.wrapping_sub(block.origin), position);
        self.tokenizer.skip(done.saturating_sub(self.bits.end));
        self.tokens.clear();
        let has_ended = self.tokenizer.read_tokens(input, &mut end, &mut self.tokens);
        if has_ended == Ok(true) {
            end -= self.tokenizer.end_of_block_bits();
        }
        self.has_halted = has_ended != Ok(false);
        (self.waiting, self.bits) = (0..self.tokens.len(), done..done + (end - position));
    }

    /// Writes the tokens that fit, and returns the bits that they took.
    fn expand(&mut self, output: &mut Output, stats: Option<&mut BlockStats>) -> u64 {
        let first = self.waiting.start;
        self.tokens.expand_into(self.cpu, self.planner.get(), &mut self.waiting, output);
        let expanded = first..self.waiting.start;
        if let Some(stats) = stats {
            self.tokens.slots()[expanded.clone()].iter().for_each(|&slot| stats.add(Token(slot)));
        }
        let bits = match self.waiting.len() < expanded.len() {
            true => self.bits.end - self.bits.start - self.tokens.bits(self.waiting.clone()),
            false => self.tokens.bits(expanded),
        };
        self.bits.start += bits;
        bits
    }

    /// The bits from a block's first token to the end of those that wait, if any do.
    pub(crate) fn end(&self) -> Option<u64> {
        (!self.waiting.is_empty()).then_some(self.bits.end)
    }
}

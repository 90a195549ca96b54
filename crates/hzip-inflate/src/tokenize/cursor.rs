//! One cursor that reads a coded block from a known position, token by token.

use super::entry::Entry;
use super::steps::Steps;
use super::tables::{LOOKUP_BITS, Lookup};
use crate::bits::{PEEK_BITS, end_of, peek};
use crate::error::Error;
use crate::token::TokenList;
use core::ops::Range;

const _: () = assert!(Entry::SLOW_PATH - 1 + LOOKUP_BITS <= PEEK_BITS);

/// How many entries are finished together.
const BATCH: usize = 64;

/// Why a cursor cannot go on.
#[derive(Clone, Copy)]
pub enum Halt {
    EndOfBlock,
    TokensFull,
    Failed(Error),
}

/// The one position in a block that is known to start a token, and the tokens up to it.
pub struct Cursor<'a> {
    pub lookup: Lookup<'a>,
    pub input: &'a [u8],
    pub position: u64,
    pub tokens: &'a mut TokenList,
}

impl Cursor<'_> {
    /// Reads one token. If it fails, the position stays at that token's start.
    #[inline(always)]
    pub fn step(&mut self) -> Result<(), Halt> {
        let left = end_of(self.input) - self.position;
        let token = self.lookup.token(peek(self.input, self.position), left);
        if token.checked(left).map_err(Halt::Failed)?.is_stop() {
            self.position += token.bits();
            return Err(Halt::EndOfBlock);
        }
        if self.tokens.room() == 0 {
            return Err(Halt::TokensFull);
        }
        self.tokens.push(token);
        self.position += token.bits();
        Ok(())
    }

    /// Reads tokens until it stands where a lane stood before one of its `steps`, and returns which.
    /// The first of them is at `position`, and each takes `bits_of` it.
    #[inline(always)]
    pub fn meet(
        &mut self,
        mut position: u64,
        mut steps: Range<usize>,
        bits_of: impl Fn(usize) -> u64,
    ) -> Result<Option<usize>, Halt> {
        loop {
            let (reached, mut next) = (self.position, None);
            // The lane before has mostly run on for some steps, so this loop is kept tight.
            for step in steps.clone() {
                if position >= reached {
                    next = Some(step);
                    break;
                }
                position += bits_of(step);
            }
            let Some(step) = next else { return Ok(None) };
            if position == reached {
                return Ok(Some(step));
            }
            steps.start = step;
            self.step()?;
        }
    }

    /// Reads tokens until the position is at or past `goal`.
    #[inline(always)]
    pub fn run_to(&mut self, goal: u64) -> Result<(), Halt> {
        let quick_goal = goal.min(end_of(self.input).saturating_sub(Entry::SLOW_PATH.into()));
        let Self { lookup, input, .. } = *self;
        while self.position < goal {
            let mut steps = Steps::<BATCH>::EMPTY;
            let (mut position, mut count) = (self.position, 0);
            let mut next = peek(input, position);
            for step in 0..BATCH.min(self.tokens.room()) {
                // The look-ups use what is left of the last peek, so they need not wait for this one.
                let (entry, bits) = (lookup.entry(next), peek(input, position));
                if entry.is_slow() || position >= quick_goal {
                    break;
                }
                (steps.inputs[step], steps.entries[step]) = (bits as u32, entry);
                next = bits.wrapping_shr(entry.0);
                position += u64::from(entry.bits());
                count += 1;
            }
            self.position = position;
            steps.append_to(self.tokens, 0..count);
            if position < goal {
                self.step()?;
            }
        }
        Ok(())
    }
}
